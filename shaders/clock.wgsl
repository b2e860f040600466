// Chooses the time step and keeps the log. `Cpu::tick` is the twin.

var<workgroup> inflows: array<Conserved, GROUP_SIZE>;

@compute @workgroup_size(GROUP_SIZE)
fn begin_step(@builtin(local_invocation_index) lane: u32) {
    tick(lane, true);
}

@compute @workgroup_size(GROUP_SIZE)
fn pause(@builtin(local_invocation_index) lane: u32) {
    tick(lane, false);
}

fn tick(lane: u32, wants_step: bool) {
    var sum = Conserved(0.0);
    for (var face = lane; face < 2u * (places.columns + places.rows); face += GROUP_SIZE) {
        sum += select(work[face], Conserved(0.0), boundary_kind(face) == PERIODIC);
    }
    inflows[lane] = sum;
    workgroupBarrier();
    if lane != 0u {
        return;
    }
    var inflow = work[places.first_slot + INFLOW_SLOT];
    for (var other = 0u; other < GROUP_SIZE; other++) {
        inflow += inflows[other];
    }
    let has_stepped = clock.status == STEPPED;

    let rate = real(bitcast<f32>(atomicLoad(&clock.rate)));
    let allowed = min(physics.cfl / rate, clock.longest_step);
    let has_room = clock.logged == 0u || (has_stepped && clock.elapsed + allowed < 0.999 * clock.remaining);
    var status = select(PAUSED, STEPPED, wants_step && has_room);
    if atomicLoad(&clock.unphysical) != 0u {
        status = UNPHYSICAL;
    }
    var dt = real(0.0);
    if status == STEPPED {
        dt = min(allowed, clock.remaining);
        atomicStore(&clock.rate, 0u);
    }
    clock.status = status;
    clock.dt = dt;
    clock.time = clock.next_time;
    clock.next_time += dt;
    clock.elapsed += dt;
    clock.logged += 1u;

    let at = present_log();
    logs[at] = real(status);
    logs[at + 1u] = dt;
    logs[at + 2u] = rate;
    for (var kind = 0u; kind < 3u; kind++) {
        logs[at + 3u + kind] = real(atomicExchange(&clock.safeguards[kind], 0u));
    }
    log_state(at + 6u, select(Conserved(0.0), inflow, has_stepped));
}

@compute @workgroup_size(GROUP_SIZE)
fn log_probes(thread: Thread) {
    let probe = thread_number(thread);
    if probe >= places.probes {
        return;
    }
    let spot = indices[places.probe_index + probe];
    let at = present_log() + LOG_HEAD + 4u * probe;
    if spot == NONE {
        log_state(at, Conserved(0.0));
    } else if is_piece(spot) {
        log_state(at, work[piece_slot(spot, 0u)]);
    } else if locate(spot) != NONE {
        log_state(at, input[locate(spot)]);
    }
}
