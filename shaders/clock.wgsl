// Chooses the time step and keeps the log. `Cpu::tick` is the twin.

// The numbers in a log before its probes.
const LOG_HEAD = 11u;
// The inflows that one thread adds up.
const INFLOWS_A_THREAD = 16u;

var<workgroup> sums: array<Conserved, GROUP_SIZE>;

fn present_log() -> u32 {
    return (clock.logged - 1u) * places.log_length;
}

fn log_state(at: u32, state: Conserved) {
    clock.logs[at] = state.x;
    clock.logs[at + 1u] = state.y;
    clock.logs[at + 2u] = state.z;
    clock.logs[at + 3u] = state.w;
}

fn workgroup_sum(lane: u32, value: Conserved) -> Conserved {
    sums[lane] = value;
    for (var half = GROUP_SIZE / 2u; half > 0u; half /= 2u) {
        workgroupBarrier();
        if lane < half {
            sums[lane] += sums[lane + half];
        }
    }
    return sums[lane];
}

fn depth_of_face(face: u32) -> real {
    let level = select(0u, places.rows, face >= 2u * places.rows + places.columns);
    return depth_at(select(real(level), real(face % places.rows) + 0.5, face < 2u * places.rows));
}

// Adds up what came in through the boundary faces and into the groups, a part in each workgroup.
@compute @workgroup_size(GROUP_SIZE)
fn sum_inflow(thread: Thread) {
    let part = group_number(thread.group, thread.groups);
    let faces = 2u * (places.columns + places.rows);
    var sum = Conserved(0.0);
    for (var turn = 0u; turn < INFLOWS_A_THREAD; turn++) {
        let index = (part * INFLOWS_A_THREAD + turn) * GROUP_SIZE + thread.lane;
        if index < faces {
            sum += depth_of_face(index) * booked(index, work[index]);
        } else if index - faces < places.groups {
            sum += work[group_record(GROUP_INFLOW, index - faces)];
        }
    }
    sum = workgroup_sum(thread.lane, sum);
    if thread.lane == 0u && part < places.inflow_parts {
        work[places.inflow_slot + part] = sum;
    }
}

// Ends a submission, so that the next log shows if it was dropped.
@compute @workgroup_size(1)
fn stamp() {
    clock.stamps += 1u;
}

@compute @workgroup_size(GROUP_SIZE)
fn begin_step(@builtin(local_invocation_index) lane: u32) {
    tick(lane, true);
}

@compute @workgroup_size(GROUP_SIZE)
fn pause(@builtin(local_invocation_index) lane: u32) {
    tick(lane, false);
}

fn tick(lane: u32, wants_step: bool) {
    var inflow = Conserved(0.0);
    for (var part = lane; part < places.inflow_parts; part += GROUP_SIZE) {
        inflow += work[places.inflow_slot + part];
    }
    inflow = workgroup_sum(lane, inflow);
    if lane != 0u {
        return;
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
    clock.stamps += 1u;

    let at = present_log();
    log_state(at, Conserved(real(clock.stamps % STAMPS), real(status), dt, rate));
    for (var kind = 0u; kind < 3u; kind++) {
        clock.logs[at + 4u + kind] = real(atomicExchange(&clock.safeguards[kind], 0u));
    }
    log_state(at + 7u, select(Conserved(0.0), inflow, has_stepped));
}

@compute @workgroup_size(GROUP_SIZE)
fn log_probes(thread: Thread) {
    let probe = thread_number(thread);
    if probe >= places.probes {
        return;
    }
    let volume = word(PROBES, probe);
    let at = present_log() + LOG_HEAD + 4u * probe;
    if volume == NONE {
        log_state(at, Conserved(0.0));
    } else if is_piece(volume) {
        log_state(at, work[record(STATE, volume - TOP_BIT)]);
    } else if locate(volume) != NONE {
        log_state(at, input[locate(volume)]);
    }
}
