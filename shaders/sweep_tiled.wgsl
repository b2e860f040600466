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
var<workgroup> fluxes: array<Conserved, TILE_LINES * (TILE + 1u)>;

// The paper's equations 11 to 14, gathered by face: psi is the sum, from five faces upwind to four
// downwind, of the strength times nu (1 - nu) times a polynomial in the Courant number nu. These
// are the polynomials' coefficients from the constant up, times 11 factorial.
alias Polynomial = array<real, 10>;
const WEIGHTS = array(
    Polynomial(28800.0, 28800.0, -13352.0, -13352.0, 1938.0, 1938.0, -108.0, -108.0, 2.0, 2.0),
    Polynomial(-322560.0, -335232.0, 134336.0, 152376.0, -15264.0, -21270.0, 444.0, 1104.0, 4.0, -18.0),
    Polynomial(1702080.0, 1874736.0, -572016.0, -813356.0, 28144.0, 103912.0, 2536.0, -4724.0, -104.0, 72.0),
    Polynomial(-5777280.0, -7003296.0, 1015792.0, 2657432.0, 176492.0, -268876.0, -19132.0, 11228.0, 448.0, -168.0),
    Polynomial(15255360.0, 22134672.0, 3641120.0, -4368420.0, -801780.0, 393876.0, 50280.0, -16380.0, -980.0, 252.0),
    Polynomial(36288000.0, -15255360.0, -9944208.0, 3238192.0, 1311652.0, -328448.0, -70652.0, 15148.0, 1288.0, -252.0),
    Polynomial(-9207360.0, -2328048.0, 7313584.0, -695956.0, -1051696.0, 143960.0, 57896.0, -8764.0, -1064.0, 168.0),
    Polynomial(2321280.0, 1095264.0, -1865584.0, -223944.0, 422196.0, -23172.0, -27396.0, 2964.0, 544.0, -72.0),
    Polynomial(-406080.0, -233424.0, 316488.0, 75148.0, -78302.0, -2534.0, 6772.0, -488.0, -158.0, 18.0),
    Polynomial(34560.0, 21888.0, -26160.0, -8120.0, 6620.0, 614.0, -640.0, 20.0, 20.0, -2.0),
);
const UNIT = 1.0 / 39916800.0;

// The four waves, from a slot for each of their three speeds.
struct Sample {
    speeds: Waves,
    strengths: Waves,
}

fn sample(at: vec3<i32>) -> Sample {
    let first = slow[at.x];
    let second = middle[at.y].xyz;
    let third = fast[at.z];
    return Sample(Waves(first.x, second.xx, third.x), Waves(first.y, second.yz, third.y));
}

fn term(at: vec3<i32>, w: Polynomial) -> Waves {
    let face = sample(at);
    let x = abs(face.speeds);
    let high = ((w[9] * UNIT * x + w[8] * UNIT) * x + w[7] * UNIT) * x + w[6] * UNIT;
    let middle = ((high * x + w[5] * UNIT) * x + w[4] * UNIT) * x + w[3] * UNIT;
    return (((middle * x + w[2] * UNIT) * x + w[1] * UNIT) * x + w[0] * UNIT) * fma(-x, x, x) * face.strengths;
}

fn bend_at(at: vec3<i32>) -> Waves {
    let here = sample(at).strengths;
    return curvature(here - sample(at - 1).strengths, sample(at + 1).strengths - here);
}

// Whether psi is within the TVD bounds, which the limiter's own always contain.
fn needs_no_limit(psi: Waves, courant: Waves, upwind: Waves, strength: Waves) -> bool {
    let half_top = courant * strength;
    let half_upper = (1.0 - courant) * upwind;
    let lowest = min(max(half_top, half_upper), Waves(0.0));
    let highest = max(min(half_top, half_upper), Waves(0.0));
    let outside = max(0.5 * psi - highest, lowest - 0.5 * psi);
    return max(max(outside.x, outside.y), max(outside.z, outside.w)) <= 0.0;
}

// Psi after the limiter, less the upwind term, at the face kept in `slot`, after the cell at `position`.
fn limited_amounts(slot: u32, position: u32) -> Waves {
    let origin = vec3(i32(slot));
    let downwind = select(vec3(-1), vec3(1), vec3(slow[slot].x, middle[slot].x, fast[slot].x) > vec3<real>(0.0));
    var psi = term(origin - 5 * downwind, WEIGHTS[0]);
    psi += term(origin - 4 * downwind, WEIGHTS[1]);
    psi += term(origin - 3 * downwind, WEIGHTS[2]);
    psi += term(origin - 2 * downwind, WEIGHTS[3]);
    psi += term(origin - downwind, WEIGHTS[4]);
    psi += term(origin, WEIGHTS[5]);
    psi += term(origin + downwind, WEIGHTS[6]);
    psi += term(origin + 2 * downwind, WEIGHTS[7]);
    psi += term(origin + 3 * downwind, WEIGHTS[8]);
    psi += term(origin + 4 * downwind, WEIGHTS[9]);
    let here = sample(origin);
    let upwind = sample(origin - downwind).strengths;
    if !needs_no_limit(psi, abs(here.speeds), upwind, here.strengths) {
        let density = min(input[position].x, input[position + job.cell_stride].x);
        psi = limit(psi, here.speeds, upwind, here.strengths, bend_at(origin - downwind), bend_at(origin), density);
    }
    return psi - abs(here.speeds) * here.strengths;
}

fn neighbour(position: u32) -> Neighbour {
    let state = turned(input[position]);
    return Neighbour(state, primitive(state), marks[position]);
}

fn note_line_end(line: u32, cell: u32, low: Conserved, high: Conserved, mark: u32) {
    if cell == 0u {
        note_boundary_flux(line, 0u, low, mark);
    }
    if cell + 1u == job.length {
        note_boundary_flux(line, 1u, high, mark);
    }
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
    var flux = Guarded(Conserved(0.0), 0u);
    var tally = Tally(0u, 0u);

    for (var first = 1u; first <= last; first += TILE) {
        let place = min(first + column, last);
        let ahead = origin + place * job.cell_stride;
        let states = array(turned(input[ahead - job.cell_stride]), turned(input[ahead]));
        let gases = array(primitive(states[0]), primitive(states[1]));
        let newest = roe_face(gases[0], gases[1], states[1].x - states[0].x);
        let speeds = wave_speeds(newest, sigma);
        slow[slot] = vec2(speeds.x, newest.strengths.x);
        middle[slot] = vec4(speeds.y, newest.strengths.yz, shock_jump(gases[0], gases[1], newest));
        fast[slot] = vec2(speeds.w, newest.strengths.w);
        workgroupBarrier();

        if column == TILE - 1u {
            fluxes[flux_slot - column] = flux.value;
        }
        // The face five places back has its whole stencil.
        let own = slot - (HALO - 1u);
        let position = origin + (max(place, HALO) - HALO) * job.cell_stride;
        var amounts = Guarded(limited_amounts(own, position), 0u);
        let near_jump = max(max(middle[own - 1u].w, middle[own].w), middle[own + 1u].w);
        if near_jump > SLOW_SHOCK_JUMP.x {
            let far_left = max(position, origin + SHOCK_REACH * job.cell_stride) - SHOCK_REACH * job.cell_stride;
            let far_right = position + (1u + SHOCK_REACH) * job.cell_stride;
            let damping = slow_shock_damping(neighbour(far_left).gas, neighbour(far_right).gas, near_jump);
            let here = sample(vec3(i32(own)));
            amounts = damp_slow_shock(amounts.value, here.speeds, here.strengths, damping);
        }
        let left = neighbour(position);
        let right = neighbour(position + job.cell_stride);
        var face = roe_face(left.gas, right.gas, 0.0);
        face.strengths = sample(vec3(i32(own))).strengths;
        flux = safeguarded_flux(left, right, face, amounts, sigma);
        flux.value = spread_flux(flux.value, left.gas, right.gas, position + job.cell_stride, sigma);
        fluxes[flux_slot + 1u] = flux.value;
        let jump = max(middle[own - 2u].w, near_jump);
        workgroupBarrier();

        let cell = first + column - 2u * HALO;
        if cell < stored {
            let low = fluxes[flux_slot];
            tally = finish_cell(position, left, low, flux, jump, tally);
            // Unsigned, so one test finds both ends of the line.
            if start + cell - 1u >= max(job.length, 2u) - 2u {
                note_line_end(line, start + cell, low, flux.value, left.mark);
            }
        }
        if column >= TILE - KEPT {
            slow[slot - TILE] = slow[slot];
            middle[slot - TILE] = middle[slot];
            fast[slot - TILE] = fast[slot];
        }
    }
    report(thread.lane, tally);
}
