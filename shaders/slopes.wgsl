// Fits a linear state to each group and the gas around it: the twin of `src/cpu/walls/slopes.rs`.

// The twin says what each is for.
const MOST_MEMBERS = 6u;
const WIDEST = 4;
const LEAST_FLATNESS = 0.6;
const TIGHTEST_HOLLOW = 0.4;
const ROUNDED = 0.8;
const STEEP = 0.6;
const ROUGH = 0.05;
const SLOW = 0.03;
const UNEVEN = 2.0;
const NARROW = 0.12;

// One group's search for its neighbours, with the sums of its normal equations.
struct Search {
    group: u32,
    anchor: u32,
    mean: Conserved,
    gas: Primitive,
    spread: vec3<real>,
    rises: Slope,
    jumps_x: Conserved,
    jumps_y: Conserved,
    squares: Conserved,
    steepest: real,
    has_whole_cell: bool,
}

var<private> search: Search;

fn times(slope: Slope, factor: real) -> Slope {
    return Slope(factor * slope.x, factor * slope.y);
}

fn is_flat(group: u32, least: real) -> bool {
    let facing = work[group_record(FACING, group)];
    return length_of(work[group_record(AREA, group)].xy) >= least * (facing.x + facing.y);
}

fn mean_normal(group: u32) -> vec2<real> {
    let area = work[group_record(AREA, group)].xy;
    return area / max(length_of(area), 1e-30);
}

fn fit_slope(group: u32) -> Slope {
    let members = members_of(group);
    let mean = work[group_record(MEAN, group)];
    let level = Slope(Conserved(0.0), Conserved(0.0));
    if members.y - members.x > MOST_MEMBERS || !is_flat(group, LEAST_FLATNESS) || is_held(group) || measure(mean) == NONE {
        return level;
    }
    let zero = Conserved(0.0);
    search = Search(group, cell_of(word(MEMBERS, members.x)), mean, primitive(mean), vec3<real>(0.0), level, zero, zero, zero, 0.0, false);
    for (var index = members.x; index < members.y; index++) {
        let member = word(MEMBERS, index);
        if any(abs(separation(search.anchor, cell_of(member))) > vec2(WIDEST)) {
            return level;
        }
        let reach = reach_to_cell(group, cell_of(member));
        for (var side = 0u; side < 4u; side++) {
            let next = visit(member, side, reach);
            for (var end = 0u; end < 2u && next != NONE; end++) {
                visit(next, 2u * (1u - side / 2u) + end, reach + step_of(side));
            }
        }
    }
    let mach = (search.gas.velocity - work[group_record(AREA, group)].zw) / (SLOW * search.gas.sound);
    let slope = solve(1.0 / (1.0 + dot(mach, mach)));
    var share = real(1.0);
    for (var index = members.x; index < members.y; index++) {
        share = min(share, admissible_share(mean, over(slope, reach_of(group, word(MEMBERS, index)))));
    }
    return times(slope, share);
}

// Where a cell near the anchor is: in this slab, or in its halo.
fn locate_near(cell: u32) -> u32 {
    let row = i32(index_of(search.anchor).y - job.first_row) + separation(search.anchor, cell).y;
    return select(locate(cell), slab_position(index_of(cell).x, u32(row)), locate(cell) == NONE);
}

// Adds the gas beyond one side of a control volume, whose cell is at `start`. Returns it, or NONE.
fn visit(volume: u32, side: u32, start: vec2<real>) -> u32 {
    let reach = start + step_of(side);
    if is_piece(volume) {
        let lead = lead_of(volume - TOP_BIT, side);
        if lead.gap == 0u {
            if lead.far >= SHUT {
                return NONE;
            }
            let group = group_of(lead.far);
            if group != search.group {
                let centroid = reach - reach_to_cell(group, cell_of_piece(lead.far));
                add_neighbour(centroid, work[group_record(MEAN, group)]);
                let turn = dot(mean_normal(search.group) - mean_normal(group), centroid);
                let is_hollow = turn > TIGHTEST_HOLLOW * dot(centroid, centroid) && is_flat(group, ROUNDED) && is_flat(search.group, ROUNDED);
                if is_hollow || !is_flat(group, LEAST_FLATNESS) {
                    search.steepest = 1e30;
                }
            }
            return lead.far | TOP_BIT;
        }
    }
    let next = beside(cell_of(volume), side);
    if next == NONE {
        return NONE;
    }
    // The field has not been mixed yet, so a cell that stays whole holds its own swept state.
    // One that has just been uncovered holds none, but a port still leads through it.
    if (marks[locate_near(next)] & ROLES) != 0u {
        return select(NONE, next, is_piece(volume));
    }
    var is_member = false;
    for (var index = members_of(search.group).x; index < members_of(search.group).y; index++) {
        is_member |= word(MEMBERS, index) == next;
    }
    if !is_member {
        add_neighbour(reach, input[locate_near(next)]);
        search.has_whole_cell = true;
    }
    return next;
}

fn add_neighbour(offset: vec2<real>, mean: Conserved) {
    if measure(mean) == NONE {
        search.steepest = 1e30;
        return;
    }
    let gas = primitive(mean);
    let square = max(dot(offset, offset), 0.25);
    let weight = 1.0 / (square * square);
    let mach = (gas.velocity - search.gas.velocity) / search.gas.sound;
    let jumps = Conserved((mean.x - search.mean.x) / search.mean.x, (gas.pressure - search.gas.pressure) / search.gas.pressure, mach);
    search.steepest = max(search.steepest, max(max(jumps.x * jumps.x, jumps.y * jumps.y), dot(mach, mach)));
    search.spread += weight * vec3(offset * offset, offset.x * offset.y);
    search.squares += weight * jumps * jumps;
    search.rises.x += weight * offset.x * (mean - search.mean);
    search.rises.y += weight * offset.y * (mean - search.mean);
    search.jumps_x += weight * offset.x * jumps;
    search.jumps_y += weight * offset.y * jumps;
}

fn solve(stillness: real) -> Slope {
    let spread = search.spread;
    let trace = spread.x + spread.y;
    let determinant = spread.x * spread.y - spread.z * spread.z;
    let gentle = 2.0 - sqrt(search.steepest) / STEEP;
    if !search.has_whole_cell || !(gentle > 0.0) {
        return Slope(Conserved(0.0), Conserved(0.0));
    }
    // Neighbours in one line, as in a tube, give the slope along that line alone.
    let inverse = select(spread / (trace * trace), vec3(spread.yx, -spread.z) / determinant, determinant > NARROW * trace * trace);
    let x = search.jumps_x;
    let y = search.jumps_y;
    let misfits = max(search.squares - (inverse.x * x * x + inverse.y * y * y + 2.0 * inverse.z * x * y), Conserved(0.0));
    let even = 2.0 - sqrt(max(misfits.x, misfits.y) / trace) / ROUGH;
    let planar = 1.0 - stillness * UNEVEN * dot(misfits, Conserved(1.0)) / max(dot(search.squares, Conserved(1.0)), 1e-30);
    return times(Slope(over(search.rises, inverse.xz), over(search.rises, inverse.zy)), clamp(min(min(gentle, even), planar), 0.0, 1.0));
}
