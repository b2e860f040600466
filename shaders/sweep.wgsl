// What the two sweep drivers share: the shape of the work, and the end of a cell's update.

@group(0) @binding(5) var<storage, read_write> output: array<Conserved>;

// A tape keeps every flux, and its cells are measured when they go back to the field.
override ON_TAPE = false;
// Whether the sweep may be the first of its step, which renews the shock sensor, and the second,
// which finds the fastest signal.
override SENSES = true;
override MEASURES = true;

fn line_count() -> u32 {
    if ON_TAPE {
        return (places.tape_entries[job.axis] + job.length - 1u) / job.length;
    }
    return job.lines;
}

// What a thread has seen of its cells.
struct Tally {
    safeguards: u32,
    rate: u32,
}

// Stores a cell, given the fluxes through its faces and the largest jump of pressure near it.
fn finish_cell(position: u32, cell: Neighbour, low: Conserved, high: Guarded, jump: real, tally: Tally) -> Tally {
    let is_swept = (cell.mark & ROLES) == 0u;
    let state = select(cell.state, cell.state + ring_gain(cell.state, low - high.value, low, high.value, position), is_swept);
    output[position] = turned(state);
    if SENSES {
        // Neighbours read only the other axis's half of the mark, so this is no race.
        let mark = with_shock(cell.mark, job.axis, shock_level(jump));
        if all(vec2(is_swept, mark != cell.mark)) {
            marks[position] = mark;
        }
    }
    if ON_TAPE {
        if position < places.tape_entries[job.axis] {
            work[places.flux_slot[job.axis] + position] = turned(low);
        }
    }
    var rate = 0u;
    if MEASURES {
        rate = signal_rate(state, select(vec2(1.0, physics.aspect), vec2(physics.aspect, 1.0), job.axis == 1u));
    }
    let seen = select(vec2(0u), vec2(high.safeguards, rate), is_swept);
    return Tally(tally.safeguards + seen.x, max(tally.rate, seen.y));
}

// Notes the flux through the low or high end of a line, next to a cell with this mark.
fn note_boundary_flux(line: u32, end: u32, flux: Conserved, mark: u32) {
    if !ON_TAPE && job.faces[end] != NONE {
        let inwards = select(real(1.0), real(-1.0), end == 1u);
        work[job.faces[end] + line] = select(Conserved(0.0), inwards * turned(flux), (mark & ROLES) == 0u);
    }
}

// The workgroup's three counts of safeguards, and its fastest signal.
var<workgroup> totals: array<atomic<u32>, 4>;

// Every thread must call this. Only one of each workgroup goes to the clock, which all share.
fn report(lane: u32, tally: Tally) {
    if lane < 4u {
        atomicStore(&totals[lane], 0u);
    }
    workgroupBarrier();
    if tally.safeguards != 0u {
        for (var kind = 0u; kind < 3u; kind++) {
            atomicAdd(&totals[kind], (tally.safeguards >> (kind * COUNT_BITS)) % (1u << COUNT_BITS));
        }
    }
    if MEASURES {
        atomicMax(&totals[3], tally.rate);
    }
    workgroupBarrier();
    if lane == 0u {
        for (var kind = 0u; kind < 3u; kind++) {
            let count = atomicLoad(&totals[kind]);
            if count != 0u {
                atomicAdd(&clock.safeguards[kind], count);
            }
        }
        if MEASURES {
            report_rate(atomicLoad(&totals[3]));
        }
    }
}
