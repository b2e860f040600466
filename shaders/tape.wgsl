// Moves the stencils next to walls onto a tape and back: the twin of `tape.rs` and `mirror.rs` in
// `src/cpu/walls/`. `extra` starts with the tape's marks.

// A state's image in a wall: its velocity relative to the wall is reflected.
fn mirrored(state: Conserved, wall: Conserved) -> Conserved {
    return state + 2.0 * (state.x * wall.z - dot(state.yz, wall.xy)) * Conserved(0.0, wall.xyz);
}

// A mirror image, and what makes linear gas that slips along the wall go straight on.
fn ghost(source: Conserved, wall: u32, depth: u32) -> Conserved {
    let mirror = work[mirror_slot(job.axis, wall)];
    let place = work[mirror_slot(job.axis, wall) + 1u];
    let image = mirrored(source, mirror);
    if place.z < 0.0 {
        return image;
    }
    let piece = u32(f32(place.z));
    let slope = slope_of(group_of(piece));
    let step = over(slope, step_of(2u * job.axis + wall % 2u));
    let at_center = over(slope, place.xy) + select(work[record(DRIFT, piece)], Conserved(0.0), job.is_first == 1u);
    let at_source = at_center - min(real(depth), mirror.w) * step;
    return extrapolated(image, at_center + real(depth + 1u) * step - mirrored(at_source, mirror));
}

// A thread an entry, in the slab that holds its cell. Threads past the end pad the last line.
@compute @workgroup_size(GROUP_SIZE)
fn gather_tape(thread: Thread) {
    let place = thread_number(thread);
    if clock.status != STEPPED {
        return;
    }
    if place >= places.tape_entries[job.axis] {
        if place < places.entries.x {
            extra[place] = LENT;
        }
        return;
    }
    let source = entry_of(job.axis, place).x;
    let action = entry_of(job.axis, place).y;
    let position = locate(cell_of(source));
    if position == NONE {
        return;
    }
    if physics.depth_rise != 0.0 {
        extra[places.tape_rows + place] = index_of(cell_of(source)).y;
    }
    var state = input[position];
    let mark = marks[position];
    if is_piece(source) {
        state = work[record(CENTERED, source - TOP_BIT)];
    } else if action == OWN {
        // Other entries read only the mark's sensor, so this is no race.
        marks[position] = mark | LENT;
    }
    if (action & KINDS) == MIRROR {
        state = ghost(state, action >> 6u, (action >> 3u) & 7u);
    } else if (action & KINDS) == BOUNDARY {
        state = beyond(action >> 6u, (action >> 3u) & 7u, state);
    }
    output[place] = select(state, flipped(state), (action & FLIP) != 0u);
    extra[place] = (mark & ~ROLES) | select(LENT, 0u, action == OWN);
}

// Hands the tape's results to the field, and its fluxes to the pieces.
@compute @workgroup_size(GROUP_SIZE)
fn scatter_tape(thread: Thread) {
    report_rates(thread.lane, scatter_entry(thread_number(thread)));
}

fn scatter_entry(place: u32) -> u32 {
    if place >= places.tape_entries[job.axis] || clock.status != STEPPED {
        return 0u;
    }
    let source = entry_of(job.axis, place).x;
    let position = locate(cell_of(source));
    if position == NONE || entry_of(job.axis, place).y != OWN {
        return 0u;
    }
    if is_piece(source) {
        pass_ports(source - TOP_BIT);
        if job.is_first == 1u && is_largest(source - TOP_BIT) {
            marks[position] = extra[place] | CUT;
        }
        return 0u;
    }
    output[position] = input[place];
    marks[position] = extra[place];
    for (var side = 2u * job.axis; side < 2u * job.axis + 2u; side++) {
        if is_on_edge(source, side) {
            work[face_of(source, side)] = -sign_of(side) * work[places.flux_slot[job.axis] + place + side % 2u];
        }
    }
    return select(measure(input[place]), 0u, job.is_first == 1u);
}
