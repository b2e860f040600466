// Ghost cells beyond the domain's sides: `src/cpu/ghost.rs`'s twin. States are in x and y order.

const WALL = 0u;
const OUTFLOW = 1u;
const PERIODIC = 2u;
const GIVEN = 3u;
const OUTLET = 4u;
const KIND_BITS = 3u;

fn boundary_kind(face: u32) -> u32 {
    return words[face] & ((1u << KIND_BITS) - 1u);
}

// The part of a flux through a face that counts as coming from outside. A wall may only push.
fn booked(face: u32, flux: Conserved) -> Conserved {
    let counted = select(flux, flux * pushing(u32(face >= 2u * places.rows)), boundary_kind(face) == WALL);
    return select(counted, Conserved(0.0), boundary_kind(face) == PERIODIC);
}

fn flipped(state: Conserved) -> Conserved {
    return state * turned(Conserved(1.0, -1.0, 1.0, 1.0));
}

// The state that changes as a plane shock crosses the ghost cell.
fn given(slot: u32) -> Conserved {
    let timing = work[slot + 2u];
    let short = timing.y;
    let long = timing.z;
    // The first sweep has already moved the shock on by its axis's share of the step.
    let lead = select(1.0 - timing.w, timing.w, job.axis == 1u);
    let since = clock.time - timing.x + select(clock.dt * lead, real(0.0), job.is_first == 1u);
    let entering = clamp(since, 0.0, short);
    let leaving = clamp(since - long, 0.0, short);
    let area = (entering * entering - leaving * leaving) / (2.0 * short) + clamp(since, short, short + long) - short;
    let behind = select(area / long, real(1.0), since >= short + long);
    return work[slot] + behind * (work[slot + 1u] - work[slot]) + clock.dt * work[slot + 4u - job.is_first];
}

// Takes the gas to the outlet's pressure through a wave that runs inwards.
fn outlet(pressure: real, sense: real, edge: Conserved) -> Conserved {
    let inner = primitive(turned(edge));
    if inner.pressure <= 0.0 || sense * inner.velocity.x >= inner.sound {
        return edge;
    }
    let high = (physics.gamma + 1.0) * pressure + physics.gamma_less_one * inner.pressure;
    let low = physics.gamma_less_one * pressure + (physics.gamma + 1.0) * inner.pressure;
    let velocity = inner.velocity + vec2(sense * (inner.pressure - pressure) * sqrt(2.0 / (edge.x * high)), 0.0);
    let density = edge.x * high / low;
    return turned(conserved(density, velocity, pressure));
}

// The ghost beyond an open boundary face, next to the state `edge`.
fn beyond(face: u32, depth: u32, edge: Conserved) -> Conserved {
    let slot = places.ghost_slot + 5u * ((words[face] >> KIND_BITS) + depth);
    let first_high_face = select(places.rows, 2u * places.rows + places.columns, job.axis == 1u);
    switch boundary_kind(face) {
        case GIVEN: { return given(slot); }
        case OUTLET: { return outlet(given(slot).x, select(real(-1.0), real(1.0), face >= first_high_face), edge); }
        default: { return edge; }
    }
}

// A thread a line. It goes by depth, because on a short line the ghosts of one end are images of
// the other's.
@compute @workgroup_size(GROUP_SIZE)
fn fill_halo(thread: Thread) {
    let line = thread_number(thread);
    if line >= job.lines || clock.status != STEPPED {
        return;
    }
    let origin = job.origin + line * job.line_stride;
    let last = HALO + job.length - 1u;
    for (var turn = 0u; turn < 2u * HALO; turn++) {
        let depth = turn / 2u;
        let end = turn % 2u;
        if job.faces[end] == NONE {
            continue;
        }
        let face = job.faces[end] + line;
        let kind = boundary_kind(face);
        // A wall looks in from its own end, and a periodic side from the other.
        let inwards = select(0u, depth, kind == WALL || kind == PERIODIC);
        let source = origin + select(HALO + inwards, last - inwards, (end == 1u) != (kind == PERIODIC)) * job.cell_stride;
        let position = origin + select(HALO - 1u - depth, last + 1u + depth, end == 1u) * job.cell_stride;
        let state = beyond(face, depth, output[source]);
        output[position] = select(state, flipped(state), kind == WALL);
        marks[position] = marks[source];
    }
}
