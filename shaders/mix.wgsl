// The cut-cell update of each group, after Monasse et al.: the twin of `src/cpu/walls/mix.rs`.

// A thread for each donor, then for each transfer, and then for each new piece.
@compute @workgroup_size(GROUP_SIZE)
fn gather_donors(thread: Thread) {
    let index = thread_number(thread);
    let piece = index - (places.donors + places.transfers);
    if clock.status != STEPPED {
        return;
    }
    if index < places.donors + places.transfers {
        // The two lists follow each other.
        gather_cell(word(DONORS, index), index);
    } else if piece < places.pieces {
        // The slopes must not take a cell that a wall has entered for a whole one.
        let position = locate(cell_of_piece(piece));
        if position != NONE && is_largest(piece) {
            marks[position] |= LENT;
        }
    }
}

// The means of gas that has been written, for a fit of its slopes. A thread a group.
@compute @workgroup_size(GROUP_SIZE)
fn average_groups(thread: Thread) {
    let group = thread_number(thread);
    if group >= places.groups {
        return;
    }
    let members = members_of(group);
    let last = max(members.y, 1u) - 1u;
    let reference = state_of(word(MEMBERS, last), last);
    var total = Conserved(0.0);
    for (var index = members.x; index < members.y; index++) {
        let member = word(MEMBERS, index);
        total += volume_of(member) * (state_of(member, index) - reference);
    }
    work[group_record(MEAN, group)] = reference + total / work[group_record(SHAPE, group)].z;
}

// A thread a group. Sums are of differences, which keeps a uniform flow uniform.
@compute @workgroup_size(GROUP_SIZE)
fn mix_groups(thread: Thread) {
    let group = thread_number(thread);
    if group >= places.groups || clock.status != STEPPED {
        return;
    }
    let end = word(UPDATE_STARTS, 2u * group + 2u);
    let reference = state_of(word(DONORS, end - 1u), end - 1u);
    var total = Conserved(0.0);
    if places.has_sources != 0u {
        total = Conserved(pair(SOURCES, 4u * group), pair(SOURCES, 4u * group + 2u));
    }
    var inflow = Conserved(0.0);
    var old_volume = real(0.0);
    for (var index = word(UPDATE_STARTS, 2u * group); index < end; index++) {
        let donor = word(DONORS, index);
        let excess = state_of(donor, index) - reference;
        if is_piece(donor) {
            let budget = work[record(BUDGET, donor - TOP_BIT)];
            total += budget.y * excess + work[record(GAIN, donor - TOP_BIT)] + answer_of_bodies(vec2<u32>(vec2<f32>(budget.zw)));
            inflow += work[record(INFLOW, donor - TOP_BIT)];
            old_volume += budget.y;
        } else {
            total += volume_of(donor) * excess;
            old_volume += volume_of(donor);
        }
    }
    let volume = work[group_record(SHAPE, group)].z;
    var spare = old_volume - volume;
    for (var index = word(UPDATE_STARTS, 2u * group + 1u); index < word(UPDATE_STARTS, 2u * group + 3u); index++) {
        let swept = number(VOLUMES, index);
        spare += swept;
        if word(SWEPT, index) == NONE {
            inflow += swept * reference;
        } else {
            total += swept * (state_of(word(SWEPT, index), places.donors + index) - reference);
        }
    }
    total += spare * reference;
    work[group_record(MEAN, group)] = select(reference + total / volume, reference, is_held(group));
    work[group_record(GROUP_INFLOW, group)] = select(inflow, inflow - total, is_held(group));
}

// What an old piece with these facets gains as they change their speed and do work.
fn answer_of_bodies(facets: vec2<u32>) -> Conserved {
    var gain = Conserved(0.0);
    for (var facet = facets.x; facet < facets.y && places.has_strides != 0u; facet++) {
        let lever = work[record(LEVER, facet)];
        let load = work[record(LOAD, facet)];
        let stride = 7u * u32(f32(load.z));
        let rise = load.y * dot(lever.xyz, triple(STRIDES, stride)) / lever.w;
        let done = (load.x + rise) * dot(lever.xyz, triple(STRIDES, stride + 3u));
        gain += clock.dt * physics.aspect * Conserved(0.0, rise * lever.xy, done);
        gain.w += number(STRIDES, stride + 6u) * load.y * lever.w;
    }
    return gain;
}

// Fits each group's slope, and gives each member the value of that at its own centroid. A thread a
// group, in the slab that holds its first member. With `job.is_first` it is outside a step, and only the
// slopes count.
@compute @workgroup_size(GROUP_SIZE)
fn spread_groups(thread: Thread) {
    report_rates(thread.lane, spread_group(thread_number(thread)));
}

fn spread_group(group: u32) -> u32 {
    if group >= places.groups || (clock.status != STEPPED && job.is_first == 0u) {
        return 0u;
    }
    let members = members_of(group);
    if members.x == members.y || locate(cell_of(word(MEMBERS, members.x))) == NONE {
        return 0u;
    }
    let slope = fit_slope(group);
    work[places.slope_slot + 2u * group] = slope.x;
    work[places.slope_slot + 2u * group + 1u] = slope.y;
    var rate = 0u;
    for (var index = members.x; index < members.y; index++) {
        let state = work[group_record(MEAN, group)] + over(slope, reach_of(group, word(MEMBERS, index)));
        work[places.cell_slot + index] = state;
        rate = max(rate, measure(state));
    }
    return select(rate, 0u, job.is_first == 1u);
}

// Gives each control volume its state, and each cell its new role. A thread for each member, and then
// for each cell that has been covered.
@compute @workgroup_size(GROUP_SIZE)
fn store_members(thread: Thread) {
    let index = thread_number(thread);
    if index >= places.members + places.covered || clock.status != STEPPED {
        return;
    }
    if index >= places.members {
        let position = locate(word(COVERED, index - places.members));
        if position != NONE {
            marks[position] = SOLID;
        }
        return;
    }
    let member = word(MEMBERS, index);
    let state = work[places.cell_slot + index];
    var position = locate(cell_of(member));
    if is_piece(member) {
        work[record(STATE, member - TOP_BIT)] = state;
        position = select(NONE, position, is_largest(member - TOP_BIT));
    }
    if position != NONE {
        output[position] = state;
        marks[position] = (marks[position] & ~ROLES) | select(0u, CUT, is_piece(member));
    }
}
