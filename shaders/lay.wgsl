// Expands a band into the tapes and the groups' shapes: the twin of `lay.rs`, `runs.rs` and
// `mirror.rs` in `src/cpu/walls/`.

// An entry of a tape is its source and its action: one of these kinds, a bit to flip it, three bits
// of depth, and the wall or the boundary face.
const READ = 0u;
const OWN = 1u;
const MIRROR = 2u;
const BOUNDARY = 3u;
const KINDS = 3u;
const FLIP = 4u;

fn entry_of(axis: u32, place: u32) -> vec2<u32> {
    let at = places.entries[axis] + 2u * place;
    return vec2(extra[at], extra[at + 1u]);
}

fn set_entry(axis: u32, place: u32, source: u32, action: u32) {
    let at = places.entries[axis] + 2u * place;
    extra[at] = source;
    extra[at + 1u] = action;
}

// A wall that ends a stencil has two slots: its normal, its speed along that and the depth of the last
// ghost with gas of its own; and its offset, and the piece whose slope the ghosts follow or -1.
fn mirror_slot(axis: u32, wall: u32) -> u32 {
    return places.mirror_slot + 2u * (2u * axis * places.runs.x + wall);
}

// A thread a group, and then a thread a run.
@compute @workgroup_size(GROUP_SIZE)
fn lay_band(thread: Thread) {
    let task = thread_number(thread);
    let run = task - places.groups;
    if task < places.groups {
        survey_group(task);
    } else if run < places.runs.x + places.runs.y {
        let axis = u32(run >= places.runs.x);
        lay_run(axis, run - axis * places.runs.x);
    }
}

// The entry whose low face has a port's flux. Both sides of the port find the same flux.
fn flux_entry(piece: u32, own: u32) -> u32 {
    let link = link_of(own);
    var port = own;
    if !link.is_on_stencil && neighbour(link) != NONE {
        let back = stencil_port(link.far, link.side ^ 1u);
        if back != NONE {
            port = select(own, back, neighbour(link_of(back)) == piece);
        }
    }
    return extra[places.port_entries + port];
}

fn facing_of(area: vec2<real>) -> vec3<real> {
    return vec3(area * area, area.x * area.y) / length_of(area);
}

fn survey_group(group: u32) {
    let members = members_of(group);
    var volume = real(0.0);
    var moment = vec2<real>(0.0);
    var facing = vec3<real>(0.0);
    var total = Conserved(0.0);
    for (var index = members.x; index < members.y; index++) {
        let member = word(MEMBERS, index);
        var shape = vec3<real>(volume_of(member), 0.0, 0.0);
        if is_piece(member) {
            let piece = member - TOP_BIT;
            extra[places.piece_groups + piece] = group;
            shape = triple(SHAPES, 3u * piece);
            for (var facet = facets_of(piece).x; facet < facets_of(piece).y; facet++) {
                let wall = wall_of(piece, facet);
                facing += facing_of(wall.depth * wall.area);
                total += Conserved(wall.depth * wall.area, length_of(wall.depth * wall.area) * middle_velocity(wall));
            }
            for (var port = ports_of(piece).x; port < ports_of(piece).y; port++) {
                // The two sides of a 1D tube do not confine its gas.
                if link_of(port).far == SHUT && vec2(places.columns, places.rows)[link_of(port).side / 2u] > 1u {
                    let wall = wall_shutting(piece, port);
                    facing += facing_of(wall.depth * wall.area);
                    total += Conserved(wall.depth * wall.area, 0.0, 0.0);
                }
            }
        }
        volume += shape.x;
        moment += shape.x * (vec2<real>(separation(cell_of(word(MEMBERS, members.x)), cell_of(member))) + shape.yz);
    }
    // The larger eigenvalue of the sum of length times normal times normal.
    let widest = 0.5 * (facing.x + facing.y) + length_of(vec2(0.5 * (facing.x - facing.y), facing.z));
    work[group_record(SHAPE, group)] = Conserved(moment / max(volume, 1e-35), volume, volume * cell_size().y / max(widest, 1e-12));
    work[group_record(AREA, group)] = Conserved(total.xy, total.zw / max(facing.x + facing.y, SHORTEST));
    work[group_record(FACING, group)] = Conserved(facing, 0.0);
}

// What a stencil meets next: `gap` whole cells and then `far`, or a wall if `far` is NONE.
struct Lead {
    gap: u32,
    far: u32,
}

fn lead_of(piece: u32, side: u32) -> Lead {
    let port = stencil_port(piece, side);
    if port == NONE {
        return Lead(0u, NONE);
    }
    return Lead(link_of(port).gap, link_of(port).far);
}

fn claim(lead: Lead, end: u32) -> u32 {
    return select(min(lead.gap, HALO), (lead.gap + end) / 2u, lead.far < SHUT);
}

fn piece_of_port(port: u32) -> u32 {
    var low = 0u;
    for (var stride = 1u << 22u; stride > 0u; stride /= 2u) {
        if low + stride < places.pieces {
            low += select(0u, stride, ports_of(low + stride).x <= port);
        }
    }
    return low;
}

fn lay_run(axis: u32, run: u32) {
    let head = word(RUNS + axis, 2u * run) >> 6u;
    let count = word(RUNS + axis, 2u * run) & 63u;
    let start = word(RUNS + axis, 2u * run + 1u);
    var pieces = vec2(head);
    var low = Lead(0u, NONE);
    var high = Lead(0u, head);
    if count == 0u {
        let link = link_of(head);
        let piece = piece_of_port(head);
        pieces = vec2(piece);
        low = Lead(0u, select(link.far, piece, link.side % 2u == 1u));
        high = Lead(0u, select(piece, link.far, link.side % 2u == 1u));
        extra[places.port_entries + head] = start + HALO;
    } else {
        low = lead_of(head, 2u * axis);
    }
    let first = start + HALO + claim(low, 0u);
    for (var place = first; place < first + count; place++) {
        pieces.y = high.far;
        set_entry(axis, place, pieces.y | TOP_BIT, OWN);
        for (var port = ports_of(pieces.y).x; port < ports_of(pieces.y).y; port++) {
            let link = link_of(port);
            if link.is_on_stencil && link.side / 2u == axis {
                extra[places.port_entries + port] = place + link.side % 2u;
            }
        }
        high = lead_of(pieces.y, 2u * axis + 1u);
    }
    let below = write_margin(pieces.x, 2u * axis, low, first - 1u);
    let above = write_margin(pieces.y, 2u * axis + 1u, high, first + count);
    let edges = vec2(start + below.y, first + count + claim(high, 1u) + HALO - 1u - above.y);
    fill_ghosts(axis, run, edges, vec2(below.x, above.x), vec2(below.y, above.y));
}

fn outwards(place: u32, end: u32, by: u32) -> u32 {
    return select(place - by, place + by, end == 1u);
}

// Follows the gas outwards from a piece. Returns the piece with the wall that ends it or NONE, and
// how many entries are left to fill with ghosts.
fn write_margin(first_piece: u32, side: u32, first_lead: Lead, first_place: u32) -> vec2<u32> {
    let owned = claim(first_lead, side % 2u);
    var piece = first_piece;
    var cell = cell_of_piece(piece);
    var lead = first_lead;
    var passed = 0u;
    for (; passed < owned + HALO && (lead.gap > 0u || lead.far < SHUT); passed++) {
        var source = lead.far | TOP_BIT;
        if lead.gap > 0u {
            lead.gap--;
            cell = beside(cell, side);
            source = cell;
        } else {
            piece = lead.far;
            cell = cell_of_piece(piece);
            lead = lead_of(piece, side);
        }
        set_entry(side / 2u, outwards(first_place, side % 2u, passed), source, select(READ, OWN, passed < owned));
    }
    return vec2(select(NONE, piece, lead.far == NONE), owned + HALO - passed);
}

// `edges` are the first and the last entry with gas.
fn fill_ghosts(axis: u32, run: u32, edges: vec2<u32>, walls: vec2<u32>, missing: vec2<u32>) {
    let last = edges.y - edges.x;
    var reflects = vec2(0u);
    for (var end = 0u; end < 2u; end++) {
        if missing[end] == 0u {
            continue;
        }
        let side = 2u * axis + end;
        let face = face_of(cell_of(entry_of(axis, edges[end]).x), side);
        // Between a wall and a copy of itself, nothing would stop gas that runs into the wall.
        let faces_its_copy = walls[end] == NONE && boundary_kind(face) == OUTFLOW && walls[1u - end] != NONE && last == 0u;
        let wall = select(walls[end], walls[1u - end], faces_its_copy);
        if wall != NONE {
            write_mirror(mirror_slot(axis, 2u * run + end), wall, side ^ u32(faces_its_copy), min(last, HALO), !faces_its_copy);
        } else if boundary_kind(face) == WALL {
            reflects = select(reflects, missing, vec2(0u, 1u) == vec2(end));
        }
        let action = select(BOUNDARY | (face << 6u), MIRROR | ((2u * run + end) << 6u), wall != NONE);
        for (var depth = 0u; depth < missing[end]; depth++) {
            let source = entry_of(axis, outwards(edges[end], 1u - end, select(0u, min(depth, last), wall != NONE))).x;
            set_entry(axis, outwards(edges[end], end, depth + 1u), source, action | (depth << 3u));
        }
    }
    // A wall of the domain reflects ghosts too: only an even stencil lets no mass through.
    for (var turn = 0u; turn < 2u * max(reflects.x, reflects.y); turn++) {
        let depth = turn / 2u;
        let end = turn % 2u;
        if depth < reflects[end] {
            let entry = entry_of(axis, outwards(edges[end], 1u - end, depth));
            set_entry(axis, outwards(edges[end], end, depth + 1u), entry.x, select(entry.y, READ, entry.y == OWN) ^ FLIP);
        }
    }
}

// The wall that closes one side of a piece: the mean of its facets, by how much each blocks.
fn write_mirror(slot: u32, piece: u32, side: u32, last: u32, has_slope: bool) {
    var normal = vec2<real>(0.0);
    var velocity = vec2<real>(0.0);
    var any_velocity = vec2<real>(0.0);
    var place = vec2<real>(0.0);
    var total = real(0.0);
    for (var facet = facets_of(piece).x; facet < facets_of(piece).y; facet++) {
        let wall = wall_of(piece, facet);
        let blocked = max(-dot(step_of(side), wall.area), 0.0);
        any_velocity = middle_velocity(wall);
        normal += wall.area * (blocked / length_of(wall.area));
        velocity += blocked * any_velocity;
        place += blocked * middle(wall);
        total += blocked;
    }
    if length_of(normal) < 1e-12 {
        // A shallow notch is one facet, whose chord blocks neither side.
        work[slot] = Conserved(step_of(side), dot(any_velocity, step_of(side)), real(last));
        work[slot + 1u] = Conserved(0.0, 0.0, -1.0, 0.0);
        return;
    }
    normal /= length_of(normal);
    work[slot] = Conserved(normal, dot(velocity, normal) / total, real(last));
    work[slot + 1u] = Conserved(-place / total, select(real(-1.0), real(piece), has_slope), 0.0);
}
