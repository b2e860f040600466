// The cut-cell update and the mixing. `src/cpu/band.rs` is the twin.

// Copies the whole cells that take part out of the slab.
@compute @workgroup_size(GROUP_SIZE)
fn gather_cells(thread: Thread) {
    let index = thread_number(thread);
    if index >= places.gathered || clock.status != STEPPED {
        return;
    }
    let position = locate(indices[places.gathered_index + index]);
    if position != NONE {
        work[places.gathered_slot + index] = input[position];
    }
}

// A thread a mixing group. The first group is the inflow through the domain's sides.
@compute @workgroup_size(GROUP_SIZE)
fn mix_groups(thread: Thread) {
    let group = thread_number(thread);
    if group >= places.groups || clock.status != STEPPED {
        return;
    }
    let header = places.group_index + 2u * group;
    var term = 0u;
    if group > 0u {
        term = indices[header - 1u];
    }
    var change = work[places.source_slot + group];
    for (let end = indices[header + 1u]; term < end; term++) {
        let plus = work[places.first_slot + indices[places.term_index + 2u * term]];
        let minus = work[places.first_slot + indices[places.term_index + 2u * term + 1u]];
        change += work[places.weight_slot + term / 4u][term % 4u] * (plus - minus);
    }
    let state = work[places.first_slot + indices[header]] + change;
    if group == 0u {
        work[places.first_slot + INFLOW_SLOT] = state;
    } else {
        work[places.result_slot + group] = state;
        measure(state);
    }
}

// Gives each control volume the state of its group, and each cell its new role.
@compute @workgroup_size(GROUP_SIZE)
fn store_groups(thread: Thread) {
    let index = thread_number(thread);
    if index >= places.stores || clock.status != STEPPED {
        return;
    }
    let group = indices[places.store_index + 3u * index];
    let spot = indices[places.store_index + 3u * index + 1u];
    let cell = indices[places.store_index + 3u * index + 2u];
    let state = work[places.result_slot + group];
    if group != 0u && is_piece(spot) {
        work[piece_slot(spot, 0u)] = state;
    }
    let position = locate(cell);
    if cell == NONE || position == NONE {
        return;
    }
    if group == 0u {
        marks[position] = SOLID;
    } else {
        output[position] = state;
        marks[position] = (marks[position] & ~ROLES) | select(0u, CUT, is_piece(spot));
    }
}
