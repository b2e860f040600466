// The sweep for hardware: a thread a face. A workgroup slides a tile along a bundle of lines and
// keeps the last faces in workgroup memory, so only a segment's ends are worked twice. The threads
// are laid across the tile whichever way memory runs, so both axes are coalesced.

// Faces of each line in a tile. `TILE_LINES` comes with the precision.
const TILE = 32u;
// Faces kept from the tile before: the rest of the stencil.
const KEPT = 10u;
// One to spare, to spread the lines over the memory banks.
const ROW = KEPT + TILE + 1u;

// Each wave's signed Courant number and strength. The entropy and shear waves share their speed,
// and have the jump of pressure with them.
var<workgroup> slow: array<vec2<real>, TILE_LINES * ROW>;
var<workgroup> middle: array<vec4<real>, TILE_LINES * ROW>;
var<workgroup> fast: array<vec2<real>, TILE_LINES * ROW>;
var<workgroup> fluxes: array<State, TILE_LINES * (TILE + 1u)>;

// The paper's even and odd sums, gathered by face: psi is the sum, from five faces upwind to four
// downwind, of Courant number times strength times a polynomial in that Courant number. These are
// the polynomials' coefficients from the constant up, times 11 factorial.
const WEIGHTS = array(
    array(28800.0, 0.0, -42152.0, 0.0, 15290.0, 0.0, -2046.0, 0.0, 110.0, 0.0, -2.0),
    array(-322560.0, -12672.0, 469568.0, 18040.0, -167640.0, -6006.0, 21714.0, 660.0, -1100.0, -22.0, 18.0),
    array(1702080.0, 172656.0, -2446752.0, -241340.0, 841500.0, 75768.0, -101376.0, -7260.0, 4620.0, 176.0, -72.0),
    array(-5777280.0, -1226016.0, 8019088.0, 1641640.0, -2480940.0, -445368.0, 249744.0, 30360.0, -10780.0, -616.0, 168.0),
    array(15255360.0, 6879312.0, -18493552.0, -8009540.0, 3566640.0, 1195656.0, -343596.0, -66660.0, 15400.0, 1232.0, -252.0),
    array(36288000.0, -51543360.0, 5311152.0, 13182400.0, -1926540.0, -1640100.0, 257796.0, 85800.0, -13860.0, -1540.0, 252.0),
    array(-9207360.0, 6879312.0, 9641632.0, -8009540.0, -355740.0, 1195656.0, -86064.0, -66660.0, 7700.0, 1232.0, -168.0),
    array(2321280.0, -1226016.0, -2960848.0, 1641640.0, 646140.0, -445368.0, -4224.0, 30360.0, -2420.0, -616.0, 72.0),
    array(-406080.0, 172656.0, 549912.0, -241340.0, -153450.0, 75768.0, 9306.0, -7260.0, 330.0, 176.0, -18.0),
    array(34560.0, -12672.0, -48048.0, 18040.0, 14740.0, -6006.0, -1254.0, 660.0, 0.0, -22.0, 2.0),);
const UNIT = 1.0 / 39916800.0;

// The four waves, each `offset` faces downwind of `origin`.
struct Sample {
    courant: Waves,
    strengths: Waves,
}

fn sample(origin: i32, downwind: vec3<i32>, offset: i32) -> Sample {
    let at = origin + downwind * offset;
    let first = slow[at.x];
    let second = middle[at.y].xyz;
    let third = fast[at.z];
    return Sample(abs(Waves(first.x, second.xx, third.x)), Waves(first.y, second.yz, third.y));
}

fn term(origin: i32, downwind: vec3<i32>, offset: i32, w: array<real, 11>) -> Waves {
    let face = sample(origin, downwind, offset);
    let x = face.courant;
    let high = (((w[10] * UNIT * x + w[9] * UNIT) * x + w[8] * UNIT) * x + w[7] * UNIT) * x + w[6] * UNIT;
    let middle = ((high * x + w[5] * UNIT) * x + w[4] * UNIT) * x + w[3] * UNIT;
    return (((middle * x + w[2] * UNIT) * x + w[1] * UNIT) * x + w[0] * UNIT) * x * face.strengths;
}

// Psi after the limiter, less the upwind term, at the face kept in `slot`.
fn limited_amounts(slot: u32) -> Waves {
    let origin = i32(slot);
    let downwind = select(vec3(-1), vec3(1), vec3(slow[slot].x, middle[slot].x, fast[slot].x) > vec3<real>());
    var psi = Waves();
    psi += term(origin, downwind, -5, WEIGHTS[0]);
    psi += term(origin, downwind, -4, WEIGHTS[1]);
    psi += term(origin, downwind, -3, WEIGHTS[2]);
    psi += term(origin, downwind, -2, WEIGHTS[3]);
    psi += term(origin, downwind, -1, WEIGHTS[4]);
    psi += term(origin, downwind, 0, WEIGHTS[5]);
    psi += term(origin, downwind, 1, WEIGHTS[6]);
    psi += term(origin, downwind, 2, WEIGHTS[7]);
    psi += term(origin, downwind, 3, WEIGHTS[8]);
    psi += term(origin, downwind, 4, WEIGHTS[9]);
    let here = sample(origin, downwind, 0);
    let upwind = sample(origin, downwind, -1).strengths;
    if !needs_no_limit(psi, here.courant, upwind, here.strengths) {
        if RARE_BRANCHES {
            let rise = here.strengths - upwind;
            let upwind_bend = curvature(upwind - sample(origin, downwind, -2).strengths, rise);
            let bend = curvature(rise, sample(origin, downwind, 1).strengths - here.strengths);
            psi = limit(psi, here.courant, upwind, here.strengths, upwind_bend, bend);
        } else {
            psi = Waves();
        }
    }
    return psi - here.courant * here.strengths;
}

fn neighbour(position: u32) -> Neighbour {
    let state = turned(input[position]);
    return Neighbour(state, primitive(state), marks[position]);
}

@compute @workgroup_size(TILE_LINES * TILE)
fn sweep(thread: Thread) {
    let lines = line_count();
    let bundles = (lines + TILE_LINES - 1u) / TILE_LINES;
    let number = group_number(thread.group, thread.groups);
    let start = min(number / bundles * job.segment, job.length);
    let count = min(job.segment, job.length - start);
    let runs_along = job.cell_stride == 1u;
    let row = select(thread.lane % TILE_LINES, thread.lane / TILE, runs_along);
    let column = select(thread.lane / TILE_LINES, thread.lane % TILE, runs_along);
    let line = number % bundles * TILE_LINES + row;
    // Threads with nothing to store still read, within bounds, to keep the barriers uniform.
    let stored = select(0u, count, line < lines && clock.status == STEPPED);
    let origin = job.origin + min(line, lines - 1u) * job.line_stride + start * job.cell_stride;
    let last = count + 2u * HALO - 1u;
    let sigma = sweep_sigma();
    let slot = row * ROW + KEPT + column;
    let flux_slot = row * (TILE + 1u) + column;
    var flux = Flux(State(), 0u);
    var tally = Tally(0u, 0u);

    for (var first = 1u; first <= last; first += TILE) {
        let place = min(first + column, last);
        let ahead = origin + place * job.cell_stride;
        let states = array(turned(input[ahead - job.cell_stride]), turned(input[ahead]));
        let gases = array(primitive(states[0]), primitive(states[1]));
        let newest = roe_face(gases[0], gases[1], states[1].x - states[0].x);
        let speeds = wave_speeds(newest, sigma);
        slow[slot] = vec2(speeds.x, newest.strengths.x);
        middle[slot] = vec4(speeds.y, newest.strengths.yz, select(real(0.0), shock_jump(gases[0], gases[1], newest.sound), SENSES));
        fast[slot] = vec2(speeds.w, newest.strengths.w);
        workgroupBarrier();

        if column == TILE - 1u {
            fluxes[flux_slot - column] = flux.value;
        }
        // The face five places back has its whole stencil.
        let own = slot - (HALO - 1u);
        let amounts = limited_amounts(own);
        let position = origin + (max(place, HALO) - HALO) * job.cell_stride;
        let left = neighbour(position);
        let right = neighbour(position + job.cell_stride);
        var face = roe_face(left.gas, right.gas, 0.0);
        face.strengths = Waves(slow[own].y, 0.0, 0.0, fast[own].y);
        flux = safeguarded_flux(left, right, face, amounts, sigma);
        fluxes[flux_slot + 1u] = flux.value;
        let jump = max(max(middle[own - 2u].w, middle[own - 1u].w), max(middle[own].w, middle[own + 1u].w));
        workgroupBarrier();

        let cell = first + column - 2u * HALO;
        if cell < stored {
            let low = fluxes[flux_slot];
            tally = finish_cell(position, left, low, flux, jump, tally);
            if start + cell == 0u {
                note_boundary_flux(line, 0u, low, left.mark);
            }
            if start + cell + 1u == job.length {
                note_boundary_flux(line, 1u, flux.value, left.mark);
            }
        }
        if column >= TILE - KEPT {
            slow[slot - TILE] = slow[slot];
            middle[slot - TILE] = middle[slot];
            fast[slot - TILE] = fast[slot];
        }
    }
    report(tally);
}
