// What every kernel shares. `src/gpu/layout.rs` mirrors these structs.

// Density, two momenta and energy.
alias Conserved = vec4<real>;

const HALO = 6u;
const NONE = 0xffffffffu;
const GROUP_SIZE = 64u;

struct Physics {
    gamma: real,
    gamma_less_one: real,
    energy_per_pressure: real,
    cfl: real,
    // A cell's width over its height.
    aspect: real,
    ambient_pressure: real,
    arrival_overpressure: real,
    // `Depth` of `src/cut/lattice.rs`, and for rings the radius of the domain's bottom, in cells.
    depth_base: real,
    depth_rise: real,
    inner_radius: real,
}

// Sizes, and where things are.
struct Places {
    // Where each list starts in `words` and in `numbers`.
    word_lists: array<vec4<u32>, 4>,
    number_lists: array<vec4<u32>, 2>,
    columns: u32,
    rows: u32,
    row_shift: u32,
    ghost_slot: u32,
    log_length: u32,
    // How many there are of each.
    pieces: u32,
    regular_pieces: u32,
    facets: u32,
    probes: u32,
    groups: u32,
    members: u32,
    donors: u32,
    transfers: u32,
    covered: u32,
    has_strides: u32,
    has_sources: u32,
    inflow_parts: u32,
    // In `work`. Each part of the records has room for `capacity`.
    record_slot: u32,
    capacity: u32,
    slope_slot: u32,
    group_slot: u32,
    cell_slot: u32,
    mirror_slot: u32,
    inflow_slot: u32,
    // In `extra`.
    port_entries: u32,
    piece_groups: u32,
    tape_rows: u32,
    // For each axis. The tapes' entries are in `extra`.
    periodic: vec2<u32>,
    runs: vec2<u32>,
    tape_entries: vec2<u32>,
    flux_slot: vec2<u32>,
    entries: vec2<u32>,
}

// One sweep of one slab, or of a tape. Other kernels take the slab's shape from it.
struct Job {
    axis: u32,
    is_first: u32,
    first_row: u32,
    rows: u32,
    lines: u32,
    length: u32,
    // The cells of a line that one thread or workgroup takes.
    segment: u32,
    // Where the first line's outermost ghost is, and the steps from there.
    origin: u32,
    line_stride: u32,
    cell_stride: u32,
    // The first line's boundary faces; NONE at a seam between slabs.
    faces: vec2<u32>,
}

const PAUSED = 0u;
const STEPPED = 1u;
const UNPHYSICAL = 2u;
const STAMPS = 1u << 24u;

struct Clock {
    // The host sets these for each batch.
    logged: u32,
    unused: u32,
    next_time: real,
    remaining: real,
    longest_step: real,
    elapsed: real,
    // Of the present step.
    time: real,
    dt: real,
    status: u32,
    // The bits of an f32: positive ones sort as integers do.
    rate: atomic<u32>,
    unphysical: atomic<u32>,
    safeguards: array<atomic<u32>, 3>,
    // Counts logs and submissions, so that the host can tell if work was dropped.
    stamps: u32,
    logs: array<real>,
}

@group(0) @binding(0) var<uniform> physics: Physics;
@group(0) @binding(1) var<uniform> places: Places;
@group(0) @binding(2) var<uniform> job: Job;
@group(0) @binding(3) var<storage, read_write> clock: Clock;
@group(0) @binding(4) var<storage, read> input: array<Conserved>;
// Binding 5 is each kernel's own output.
@group(0) @binding(6) var<storage, read_write> marks: array<u32>;
@group(0) @binding(7) var<storage, read_write> extra: array<u32>;
// The inflow at each boundary face, the ghost records, and then the walls' work.
@group(0) @binding(8) var<storage, read_write> work: array<Conserved>;
// Two views of the host's plans. They start with the boundary faces.
@group(0) @binding(9) var<storage, read> words: array<u32>;
@group(0) @binding(10) var<storage, read> numbers: array<real>;

// A cell's mark is its shock sensor along x, that along y, and why sweeps leave it alone.
const FULL_SHOCK = 0xfffu;
const SHOCK_BITS = 12u;
const LENT = 1u << 24u;
const CUT = 2u << 24u;
const SOLID = 4u << 24u;
const ROLES = LENT | CUT | SOLID;

fn shock_of(mark: u32, axis: u32) -> u32 {
    return (mark >> (SHOCK_BITS * axis)) & FULL_SHOCK;
}

fn with_shock(mark: u32, axis: u32, level: u32) -> u32 {
    return (mark & ~(FULL_SHOCK << (SHOCK_BITS * axis))) | (level << (SHOCK_BITS * axis));
}

// A dispatch holds at most 65,535 groups each way, so long ones are folded.
fn group_number(group: vec3<u32>, groups: vec3<u32>) -> u32 {
    return group.y * groups.x + group.x;
}

struct Thread {
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) lane: u32,
}

fn thread_number(thread: Thread) -> u32 {
    return group_number(thread.group, thread.groups) * GROUP_SIZE + thread.lane;
}

// What turns an area into a volume, at a height in cells.
fn depth_at(height: real) -> real {
    return physics.depth_base + physics.depth_rise * height;
}

fn pitch() -> u32 {
    return places.columns + 2u * HALO;
}

// Where a cell of the slab is; rows count from the slab's first.
fn slab_position(column: u32, row: u32) -> u32 {
    return (row + HALO) * pitch() + column + HALO;
}

// Where a cell of the grid is in this slab, or NONE.
fn locate(cell: u32) -> u32 {
    let row = (cell >> places.row_shift) - job.first_row;
    return select(NONE, slab_position(cell & ((1u << places.row_shift) - 1u), row), row < job.rows);
}

// Between x and y order and the order of a sweep, either way.
fn turned(state: Conserved) -> Conserved {
    return select(state, state.xzyw, job.axis == 1u);
}

// The time step over the cell's size along the sweep.
fn sweep_sigma() -> real {
    return clock.dt * select(real(1.0), physics.aspect, job.axis == 1u);
}

struct Primitive {
    velocity: vec2<real>,
    pressure: real,
    sound: real,
    root_density: real,
}

// A state that the first sweep left unphysical still gives finite numbers; the step's end finds it.
fn primitive(state: Conserved) -> Primitive {
    let volume = 1.0 / state.x;
    let velocity = state.yz * volume;
    let pressure = physics.gamma_less_one * (state.w - 0.5 * dot(velocity, state.yz));
    return Primitive(velocity, pressure, sqrt(abs(physics.gamma * pressure * volume)), sqrt(abs(state.x)));
}

// By its bits, since drivers may assume that NaN does not occur.
fn is_within(value: real, least: f32) -> bool {
    let bits = bitcast<u32>(f32(value));
    let lowest = bitcast<u32>(least) + 1u;
    return bits - lowest < bitcast<u32>(1e30f) - lowest;
}

// The bits of a state's fastest signal in cells per unit of time, or NONE if it is unphysical.
// `rates` turns the two velocities into cells per unit of time.
fn signal_rate(state: Conserved, rates: vec2<real>) -> u32 {
    let gas = primitive(state);
    let signals = (abs(gas.velocity) + gas.sound) * rates;
    let rate = max(signals.x, signals.y);
    let is_physical = all(vec3(is_within(state.x, 1e-30f), is_within(gas.pressure, 0.0f), is_within(rate, 0.0f)));
    return select(NONE, bitcast<u32>(f32(rate)), is_physical);
}

fn report_rate(rate: u32) {
    if rate == NONE {
        atomicStore(&clock.unphysical, 1u);
    } else if rate > atomicLoad(&clock.rate) {
        atomicMax(&clock.rate, rate);
    }
}
