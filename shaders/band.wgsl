// Reads the host's plans, which `src/cut/pieces.rs`, `src/device/band.rs` and `src/device/update.rs`
// describe, and names the places where the kernels keep their own work.

@group(0) @binding(5) var<storage, read_write> output: array<Conserved>;

// The lists in `words`.
const CELLS = 0u;
const LISTS = 1u;
const PORTS = 2u;
const FACETS = 3u;
const RUNS = 4u;
const GROUP_STARTS = 6u;
const MEMBERS = 7u;
const PROBES = 8u;
const UPDATE_STARTS = 9u;
const DONORS = 10u;
const SWEPT = 11u;
const COVERED = 12u;

// The lists in `numbers`.
const SHAPES = 0u;
const WIDTHS = 1u;
const SPANS = 2u;
const ENDS = 3u;
const MOTIONS = 4u;
const VOLUMES = 5u;
const STRIDES = 6u;
const SOURCES = 7u;

fn word(list: u32, index: u32) -> u32 {
    return words[places.word_lists[list / 4u][list % 4u] + index];
}

fn number(list: u32, index: u32) -> real {
    return numbers[places.number_lists[list / 4u][list % 4u] + index];
}

fn pair(list: u32, index: u32) -> vec2<real> {
    return vec2(number(list, index), number(list, index + 1u));
}

fn triple(list: u32, index: u32) -> vec3<real> {
    return vec3(pair(list, index), number(list, index + 2u));
}

// It marks a piece among control volumes, the largest piece in a cell, and a group that is held.
const TOP_BIT = 1u << 31u;

fn is_piece(volume: u32) -> bool {
    return volume >= TOP_BIT;
}

fn cell_of_piece(piece: u32) -> u32 {
    return word(CELLS, piece);
}

// Regular pieces come first. Each has the facet of its own number, and four places for ports.
fn is_regular(piece: u32) -> bool {
    return piece < places.regular_pieces;
}

// An irregular piece's first port and first facet, and then the next one's.
fn listed(piece: u32, index: u32) -> u32 {
    return word(LISTS, 2u * (piece - places.regular_pieces) + index);
}

fn is_largest(piece: u32) -> bool {
    return is_regular(piece) || listed(piece, 0u) >= TOP_BIT;
}

fn cell_of(volume: u32) -> u32 {
    if is_piece(volume) {
        return cell_of_piece(volume - TOP_BIT);
    }
    return volume;
}

// Ranges are the first index, and the one past the last.
fn ports_of(piece: u32) -> vec2<u32> {
    if is_regular(piece) {
        let first = 4u * piece;
        return vec2(first, first + 2u + min(word(PORTS, first + 2u), 1u) + min(word(PORTS, first + 3u), 1u));
    }
    return vec2(listed(piece, 0u), listed(piece, 2u)) & vec2(~TOP_BIT);
}

fn facets_of(piece: u32) -> vec2<u32> {
    if is_regular(piece) {
        return vec2(piece, piece + 1u);
    }
    return vec2(listed(piece, 1u), listed(piece, 3u));
}

fn members_of(group: u32) -> vec2<u32> {
    return vec2(word(GROUP_STARTS, group), word(GROUP_STARTS, group + 1u)) & vec2(~TOP_BIT);
}

fn is_held(group: u32) -> bool {
    return word(GROUP_STARTS, group) >= TOP_BIT;
}

fn centroid_of(piece: u32) -> vec2<real> {
    return pair(SHAPES, 3u * piece + 1u);
}

fn volume_of(member: u32) -> real {
    if is_piece(member) {
        return number(SHAPES, 3u * (member - TOP_BIT));
    }
    return depth_in(member, 0.0);
}

// Values of a port's `far` past all pieces.
const OUTSIDE = (1u << 23u) - 1u;
const SHUT = OUTSIDE - 1u;

struct PortLink {
    side: u32,
    // 1 if it reaches only the high end of its side, and -1 if only the low one.
    lean: i32,
    is_on_stencil: bool,
    gap: u32,
    far: u32,
}

fn link_of(port: u32) -> PortLink {
    let bits = word(PORTS, port);
    return PortLink(bits & 3u, i32((bits >> 3u) & 1u) - i32((bits >> 2u) & 1u), (bits & 16u) != 0u, (bits >> 5u) & 15u, bits >> 9u);
}

// In cells.
fn port_width(port: u32) -> real {
    if !is_regular(port / 4u) {
        return number(SPANS, 2u * (port - 4u * places.regular_pieces) + 1u);
    }
    return select(number(WIDTHS, port / 4u * 2u + port % 2u), real(1.0), port % 4u >= 2u);
}

// How far a port's middle is from that of its side. A slot that reaches no corner counts as centred.
fn port_offset(port: u32) -> real {
    return 0.5 * (1.0 - port_width(port)) * real(link_of(port).lean);
}

// At a port's middle.
fn port_depth(piece: u32, port: u32) -> real {
    var above = port_offset(port);
    if !is_regular(piece) {
        above = number(SPANS, 2u * (port - 4u * places.regular_pieces)) + 0.5 * port_width(port) - 0.5;
    }
    let side = link_of(port).side;
    return depth_in(cell_of_piece(piece), select(0.5 * sign_of(side), above, side < 2u));
}

fn port_area(piece: u32, port: u32) -> real {
    return port_width(port) * port_depth(piece, port);
}

// A facet's first or last point. A regular one ends where a port does.
fn end_of(facet: u32, end: u32) -> vec2<real> {
    if !is_regular(facet) {
        return pair(ENDS, 4u * (facet - places.regular_pieces) + 2u * end);
    }
    let link = link_of(4u * facet + end);
    let along = real(link.lean) * (0.5 - number(WIDTHS, 2u * facet + end));
    return 0.5 * step_of(link.side) + along * unit_along(1u - link.side / 2u);
}

fn neighbour(link: PortLink) -> u32 {
    return select(NONE, link.far, link.gap == 0u && link.far < SHUT);
}

// The port through which a piece's stencil goes on, or NONE if a wall closes that side.
fn stencil_port(piece: u32, side: u32) -> u32 {
    let ports = ports_of(piece);
    var found = NONE;
    for (var port = ports.x; port < ports.y; port++) {
        let link = link_of(port);
        found = min(found, select(NONE, port, link.is_on_stencil && link.side == side));
    }
    return found;
}

// The parts of a piece's record: its mean, and then `Budget` of `src/cpu/walls/mod.rs`.
const STATE = 0u;
const CENTERED = 1u;
const DRIFT = 2u;
const TILT = 3u;
const HALFWAY = 5u;
const GAIN = 6u;
const INFLOW = 7u;
// Its pressure, its volume, and the range of its facets.
const BUDGET = 8u;
// The parts of a facet's: its lever and length; and its pressure, impedance and motion.
const LEVER = 9u;
const LOAD = 10u;

fn record(part: u32, index: u32) -> u32 {
    return places.record_slot + part * places.capacity + index;
}

// The parts of a group's. Three are its `GroupShape`: its centroid, volume and depth; its area and
// velocity; its facing.
const SHAPE = 0u;
const AREA = 1u;
const FACING = 2u;
const MEAN = 3u;
const GROUP_INFLOW = 4u;

fn group_record(part: u32, group: u32) -> u32 {
    return places.group_slot + part * places.groups + group;
}

fn group_of(piece: u32) -> u32 {
    return extra[places.piece_groups + piece];
}

// From a group's centroid to the centre of a cell.
fn reach_to_cell(group: u32, cell: u32) -> vec2<real> {
    let anchor = cell_of(word(MEMBERS, members_of(group).x));
    return vec2<real>(separation(anchor, cell)) - work[group_record(SHAPE, group)].xy;
}

// From a group's centroid to a member's.
fn reach_of(group: u32, member: u32) -> vec2<real> {
    var reach = reach_to_cell(group, cell_of(member));
    if is_piece(member) {
        reach += centroid_of(member - TOP_BIT);
    }
    return reach;
}

struct Slope {
    x: Conserved,
    y: Conserved,
}

fn slope_of(group: u32) -> Slope {
    return Slope(work[places.slope_slot + 2u * group], work[places.slope_slot + 2u * group + 1u]);
}

fn over(slope: Slope, offset: vec2<real>) -> Conserved {
    return offset.x * slope.x + offset.y * slope.y;
}

// A piece's linear state at a point of its cell.
fn state_at(piece: u32, point: vec2<real>) -> Conserved {
    return extrapolated(work[record(STATE, piece)], over(slope_of(group_of(piece)), point - centroid_of(piece)));
}

// The bits of a state's fastest signal, or NONE.
fn measure(state: Conserved) -> u32 {
    return signal_rate(state, vec2(1.0, physics.aspect));
}

var<workgroup> group_tally: atomic<u32>;

// The greatest or the sum of a workgroup's values, for its first thread, so that few atomics meet.
fn tally_of(lane: u32, value: u32, is_sum: bool) -> u32 {
    if lane == 0u {
        atomicStore(&group_tally, 0u);
    }
    workgroupBarrier();
    if is_sum {
        atomicAdd(&group_tally, value);
    } else {
        atomicMax(&group_tally, value);
    }
    workgroupBarrier();
    return select(0u, atomicLoad(&group_tally), lane == 0u);
}

fn report_rates(lane: u32, rate: u32) {
    let fastest = tally_of(lane, rate, false);
    if fastest != 0u {
        report_rate(fastest);
    }
}
