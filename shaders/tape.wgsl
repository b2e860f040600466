// Moves the stencils next to walls onto a tape and back. `src/cpu/band.rs` is the twin.
// `extra` is the tape's marks.

// A state's image in a wall: its velocity relative to the wall is reflected.
fn mirrored(state: Conserved, wall: vec4<real>) -> Conserved {
    return state + 2.0 * (state.x * wall.z - dot(state.yz, wall.xy)) * Conserved(0.0, wall.xyz);
}

// A thread an entry, in the slab that holds its cell. Threads past the end pad the last line.
@compute @workgroup_size(GROUP_SIZE)
fn gather_tape(thread: Thread) {
    let entry = thread_number(thread);
    if clock.status != STEPPED {
        return;
    }
    if entry >= places.tape_entries[job.axis] {
        if entry < arrayLength(&extra) {
            extra[entry] = LENT;
        }
        return;
    }
    let spot = indices[places.tape_index[job.axis] + 2u * entry];
    let action = indices[places.tape_index[job.axis] + 2u * entry + 1u];
    let position = locate(cell_of(spot));
    if position == NONE {
        return;
    }
    var state = input[position];
    let mark = marks[position];
    if is_piece(spot) {
        state = work[piece_slot(spot, 1u - job.is_first)];
        if action == OWN {
            sample_wall(spot, state);
        }
    } else if action == OWN {
        // Other entries read only the mark's sensor, so this is no race.
        marks[position] = mark | LENT;
    }
    let index = action >> ACTION_BITS;
    if (action & MIRROR) != 0u {
        state = mirrored(state, work[places.mirror_slot[job.axis] + index]);
    } else if (action & BOUNDARY) != 0u {
        state = beyond(index / HALO, index % HALO, state);
    }
    output[entry] = select(state, flipped(state), (action & FLIP) != 0u);
    extra[entry] = (mark & ~ROLES) | select(LENT, 0u, action == OWN);
}

// The paper's boundary pressure: the one that this sweep starts from.
fn sample_wall(spot: u32, state: Conserved) {
    let gas = primitive(state);
    let at = present_log() + LOG_HEAD + 4u * places.probes + SAMPLE_LENGTH * (spot - TOP_BIT);
    if job.is_first == 1u {
        logs[at] = state.x;
        logs[at + 1u] = gas.velocity.x;
        logs[at + 2u] = gas.velocity.y;
    }
    logs[at + 3u + job.axis] = gas.pressure;
    work[piece_slot(spot, 2u + job.axis)] = turned(Conserved(0.0, sweep_sigma() * gas.pressure, 0.0, 0.0));
}

// Hands the tape's results to the field and the pieces.
@compute @workgroup_size(GROUP_SIZE)
fn scatter_tape(thread: Thread) {
    let entry = thread_number(thread);
    if entry >= places.tape_entries[job.axis] || clock.status != STEPPED {
        return;
    }
    let spot = indices[places.tape_index[job.axis] + 2u * entry];
    let position = locate(cell_of(spot));
    if position == NONE || indices[places.tape_index[job.axis] + 2u * entry + 1u] != OWN {
        return;
    }
    let state = input[entry];
    if !is_piece(spot) {
        output[position] = state;
        marks[position] = extra[entry];
        if job.is_first == 0u {
            measure(state);
        }
    } else if job.is_first == 1u {
        work[piece_slot(spot, 1u)] = state;
        if indices[places.piece_index + spot - TOP_BIT] >= TOP_BIT {
            marks[position] = extra[entry] | CUT;
        }
    }
}
