// Takes a sweep's fluxes through the ports, and finds each group's state between the sweeps: the twin
// of `src/cpu/walls/halfway.rs`.

fn pass_ports(piece: u32) {
    let push = sweep_sigma() * work[record(BUDGET, piece)].x * pushing(job.axis);
    var passed = Conserved(0.0);
    for (var port = ports_of(piece).x; port < ports_of(piece).y; port++) {
        let link = link_of(port);
        if link.side / 2u != job.axis || link.far == SHUT {
            continue;
        }
        // The tape's flux is that at the middle of the cell's side, and not of the port.
        let other = select(link.far, piece, neighbour(link) == NONE);
        let tilt = work[record(TILT + job.axis, piece)] + work[record(TILT + job.axis, other)];
        let flux = work[places.flux_slot[job.axis] + flux_entry(piece, port)] + 0.5 * port_offset(port) * tilt;
        let inwards = -sign_of(link.side) * port_area(piece, port);
        passed += inwards * (flux - push);
        if link.gap == 0u && link.far == OUTSIDE {
            work[record(INFLOW, piece)] += inwards * flux;
        }
    }
    work[record(select(GAIN, HALFWAY, job.is_first == 1u), piece)] += passed;
}

// Copies a whole cell that this slab holds to a slot of its own.
fn gather_cell(volume: u32, index: u32) {
    if !is_piece(volume) && locate(volume) != NONE {
        work[places.cell_slot + index] = input[locate(volume)];
    }
}

// The mean state of a whole cell that has been gathered, or of a piece at the start of the step.
fn state_of(volume: u32, index: u32) -> Conserved {
    return work[select(places.cell_slot + index, record(STATE, volume - TOP_BIT), is_piece(volume))];
}

@compute @workgroup_size(GROUP_SIZE)
fn gather_members(thread: Thread) {
    let index = thread_number(thread);
    if index < places.members {
        gather_cell(word(MEMBERS, index), index);
    }
}

// A thread a group.
@compute @workgroup_size(GROUP_SIZE)
fn balance_groups(thread: Thread) {
    let limited = tally_of(thread.lane, u32(balance_group(thread_number(thread))), true);
    if limited != 0u {
        atomicAdd(&clock.safeguards[1], limited);
    }
}

// Returns whether the group's change had to be limited.
fn balance_group(group: u32) -> bool {
    if group >= places.groups || clock.status != STEPPED {
        return false;
    }
    let members = members_of(group);
    let first = word(MEMBERS, min(members.x, places.members - 1u));
    // Whole cells alone keep what the sweep made of them.
    if members.x == members.y || !is_piece(first) {
        return false;
    }
    let slope = slope_of(group);
    let start = work[record(STATE, first - TOP_BIT)] - over(slope, reach_of(group, first));
    var total = Conserved(0.0);
    var cut_volume: real = 0.0;
    for (var index = members.x; index < members.y; index++) {
        let member = word(MEMBERS, index);
        total += volume_of(member) * (state_of(member, index) - start);
        if is_piece(member) {
            total += work[record(HALFWAY, member - TOP_BIT)];
            cut_volume += work[record(BUDGET, member - TOP_BIT)].y;
        }
    }
    let change = total / work[group_record(SHAPE, group)].z;
    let share = select(admissible_share(start, change), real(0.0), is_held(group));
    let mean = select(start, start + share * change, share > 0.0);
    // The pieces may be in different groups after the step, so each carries its share of what is left over.
    let rest = (1.0 - share) * total;
    for (var index = members.x; index < members.y; index++) {
        let member = word(MEMBERS, index);
        let state = mean + over(slope, reach_of(group, member));
        if is_piece(member) {
            let piece = member - TOP_BIT;
            let volume = work[record(BUDGET, piece)].y;
            work[record(GAIN, piece)] += volume * (state - work[record(STATE, piece)]) + volume / cut_volume * rest;
            work[record(CENTERED, piece)] = extrapolated(state, over(slope, -centroid_of(piece)));
        } else {
            work[places.cell_slot + index] = state;
        }
    }
    return share < 1.0 && !is_held(group);
}

@compute @workgroup_size(GROUP_SIZE)
fn store_balance(thread: Thread) {
    let index = thread_number(thread);
    if index >= places.members || clock.status != STEPPED {
        return;
    }
    let member = word(MEMBERS, index);
    if !is_piece(member) && locate(member) != NONE {
        output[locate(member)] = work[places.cell_slot + index];
    }
}
