// The OSMP11 flux of Daru and Tenaud, with its limiter and safeguards. Its twins are in `flux.rs`,
// `correction.rs` and `safeguards.rs` of `src/cpu/`. Equation numbers are the paper's: see `docs/method.md`.
//
// States are in the sweep's order. Speeds and fluxes are multiplied by sigma. A `Waves` holds the
// slow acoustic, the entropy, the shear and the fast acoustic wave.
//
// Densities go down to 1e-30, where a product of two states underflows in f32. So no test may need
// such a product to find that something is wrong.

// Two names for `vec4<real>` itself would make naga define its HLSL helpers twice.
alias Waves = Conserved;

// A flux may take a cell down to this share of its density or internal energy, and no further.
const FLOOR = 0.1;
// Nor may it leave a cell with less than this share of its neighbour's density. Roe's flux is
// unstable in such a hole, and deepens it.
const HOLE = 0.01;
// A minimum of density whose second difference is this share of it does not count as smooth.
const STEEPEST_DIP = 0.5;
// A contact is steep where the roots of the densities on its two sides differ by this factor.
const STEEP_CONTACT = 1.25;
// The relative jumps of pressure at which the shock sensor starts, and is at full strength.
const SHOCK_JUMP = vec2(0.45, 0.9);
// The same for the damping of slow shocks.
const SLOW_SHOCK_JUMP = vec2(0.05, 0.3);
// The gas before and behind a shock is read this many cells beyond the two at a face.
const SHOCK_REACH = 2u;
// A shock is fully slow once zero is this far inside the range of its sound wave's speed.
const SLOW_MARGIN = 0.125;
// The error, in radians, of a shock's normal as one grid line sees it.
const NORMAL_ERROR = 0.2;
// The share of psi that a slow shock loses.
const SLOW_FLATTENING = 0.75;
// How far its viscosity goes from Roe's towards Rusanov's: for a weak shock, and for one whose jump
// of velocity is `STRONG_SHOCK` speeds of sound. More would cost a bow shock its pitot pressure.
const SLOW_VISCOSITY = vec2(0.18, 0.45);
const STRONG_SHOCK = 8.0;
// Gas is cold where its speed of sound is under both these multiples: of the jump of velocity at a
// face, and of the velocity itself.
const COLD_JUMP = 7.0;
const COLD_SPEED = 0.05;
// The share of psi that the coldest gas loses. The heat that this makes keeps its pressure positive.
const COLD_FLATTENING = 0.25;
// Keeps a quotient finite. It is a normal number in f32.
const TINY = 1e-37;
// The directions of the slow and the fast wave, and the two sides of a face.
const SIGNS = vec2(-1.0, 1.0);

// Roe's average at a face, and the strengths of the waves there: the `delta alpha` of equation 10.
struct Face {
    velocity: vec2<real>,
    sound: real,
    // Positive where the gas is cold: what the square of `sound` has been raised by.
    coldness: real,
    strengths: Waves,
}

// The strengths go as one over the speed of sound and its square. In cold gas they are huge, and
// cancel. The correction mixes those of many faces, which spoils that and lets noise grow, so the
// waves are split with a higher speed of sound. They still add up to the jump of the state.
fn roe_face(left: Primitive, right: Primitive, density_jump: real) -> Face {
    let total = 1.0 / (left.root_density + right.root_density);
    let from_left = left.root_density * total;
    let from_right = right.root_density * total;
    let jump = right.velocity - left.velocity;
    let velocity = from_left * left.velocity + from_right * right.velocity;
    // This form of the sound speed has no cancellation, however cold the gas.
    let square = from_left * (left.sound * left.sound) + from_right * (right.sound * right.sound)
        + from_left * from_right * (0.5 * physics.gamma_less_one) * dot(jump, jump);
    let least_square = min(COLD_JUMP * COLD_JUMP * dot(jump, jump), COLD_SPEED * COLD_SPEED * dot(velocity, velocity));
    let sound = sqrt(max(square, max(least_square, 1e-30)));
    let slowness = 1.0 / sound;
    let density = left.root_density * right.root_density;
    let compression = (right.pressure - left.pressure) * slowness * slowness;
    let stretch = density * jump.x * slowness;
    return Face(
        velocity,
        sound,
        least_square - square,
        Waves(0.5 * (compression - stretch), density_jump - compression, density * jump.y, 0.5 * (compression + stretch)),
    );
}

// Signed Courant numbers.
fn wave_speeds(face: Face, sigma: real) -> Waves {
    let along = sigma * face.velocity.x;
    let sound = sigma * face.sound;
    return Waves(along - sound, along, along, along + sound);
}

// The limiter's measure of curvature, from the changes of strength on the two sides of a face.
fn curvature(before: Waves, after: Waves) -> Waves {
    let first = 4.0 * before - after;
    let second = 4.0 * after - before;
    let least = min(min(first, second), min(before, after));
    let most = max(max(first, second), max(before, after));
    return max(least, min(most, Waves(0.0)));
}

// The entropy wave's curvature, fading out as a dip of density gets steep. The limiter would take
// such a dip for a smooth minimum, and let every passing sound wave pump it emptier.
fn resolved_dip(bend: Waves, density: real) -> Waves {
    return Waves(bend.x, min(bend.y, max(STEEPEST_DIP * density - bend.y, 0.0)), bend.zw);
}

// Clamps psi to the monotonicity-preserving bounds of Daru and Tenaud. The curvatures are those at
// the face upwind and at this one, both taken along the axis. `density` is the lesser at the face.
fn limit(psi: Waves, speeds: Waves, upwind: Waves, strength: Waves, upwind_bend: Waves, bend: Waves, density: real) -> Waves {
    let room = max(1.0 - abs(speeds), Waves(0.0));
    let half_top = abs(speeds) * strength;
    let half_upper = room * upwind;
    let top = half_top + half_top;
    let median = half_top - speeds * resolved_dip(bend, density);
    let upper = half_upper + half_upper;
    let large = half_upper + select(-room, room, speeds > Waves(0.0)) * resolved_dip(upwind_bend, density);
    let lowest = min(max(min(top, median), min(upper, large)), Waves(0.0));
    let highest = max(min(max(top, median), max(upper, large)), Waves(0.0));
    return min(max(psi, lowest), highest);
}

// How much faster the slow and the fast wave are on the right than on the left.
fn wave_spreads(left: Primitive, right: Primitive) -> vec2<real> {
    return (right.velocity.x - left.velocity.x) + SIGNS * (right.sound - left.sound);
}

// How far those waves are inside the fan of a sonic point: positive only where Harten's fix acts.
fn sonic_depths(face: Face, spreads: vec2<real>) -> vec2<real> {
    return spreads + spreads - abs(face.velocity.x + SIGNS * face.sound);
}

// What Harten's fix adds to the size of their speeds.
fn entropy_fix(depths: vec2<real>, spreads: vec2<real>) -> vec2<real> {
    return select(vec2<real>(0.0), depths * depths / (4.0 * spreads), depths > vec2<real>(0.0));
}

// Positive at a steep contact, and at most the larger root of density.
fn contact_steepness(left: Primitive, right: Primitive) -> real {
    return max(left.root_density, right.root_density) - STEEP_CONTACT * min(left.root_density, right.root_density);
}

// Roe's sound waves carry gas of the mean density, so one that expands the light side of a steep
// contact draws too much from it. This amount of the entropy wave would hand all of that back.
fn overdrawn_mass(face: Face, density_jump: real, sigma: real) -> real {
    let contact = density_jump - face.strengths.x - face.strengths.w;
    let drawn = clamp(contact, min(-face.strengths.w, 0.0), max(-face.strengths.x, 0.0));
    return 2.0 * sigma * max(face.sound - abs(face.velocity.x), 0.0) * drawn;
}

// The sum of the eigenvectors, each times its amount: the sums of equations 9 and 10.
fn combine_waves(face: Face, amounts: Waves) -> Conserved {
    let acoustic = amounts.w + amounts.x;
    let mass = acoustic + amounts.y;
    let push = vec2((amounts.w - amounts.x) * face.sound, amounts.z);
    let heat = face.sound * face.sound * physics.energy_per_pressure * acoustic;
    let energy = 0.5 * dot(face.velocity, face.velocity) * mass + dot(face.velocity, push) + heat;
    return Conserved(mass, face.velocity * mass + push, energy);
}

fn physical_flux(state: Conserved, gas: Primitive, sigma: real) -> Conserved {
    let speed = sigma * gas.velocity.x;
    return Conserved(sigma * state.y, speed * state.y + sigma * gas.pressure, speed * state.z, speed * (state.w + gas.pressure));
}

// One side of a face, for the test of Hu, Adams and Shu. A cell stays positive if on each of its
// faces `base + sign * dissipation` does, the flux being `(f_left + f_right + dissipation) / 2`.
struct Donor {
    base: Conserved,
    sign: real,
    least_density: real,
    least_energy: real,
}

fn new_donor(cell: Neighbour, other: Neighbour, flux_jump: Conserved, sign: real) -> Donor {
    let least_density = max(FLOOR * cell.state.x, HOLE * other.state.x);
    return Donor(cell.state - flux_jump, sign, least_density, FLOOR * physics.energy_per_pressure * cell.gas.pressure);
}

// If its products underflow, this says no, and the blend then decides without them.
fn is_safe(donor: Donor, dissipation: Conserved) -> bool {
    let trial = donor.base + donor.sign * dissipation;
    return min(trial.x - donor.least_density, trial.x * (trial.w - donor.least_energy) - 0.5 * dot(trial.yz, trial.yz)) > 0.0;
}

fn spare_density(donor: Donor, dissipation: Conserved) -> real {
    return donor.base.x + donor.sign * dissipation.x - donor.least_density;
}

fn spare_energy(donor: Donor, dissipation: Conserved) -> real {
    let trial = donor.base + donor.sign * dissipation;
    return trial.w - 0.5 * dot(trial.yz / max(trial.x, donor.least_density), trial.yz) - donor.least_energy;
}

// The share of the high-order flux that keeps a concave quantity from going negative.
fn safe_share(with_rusanov: real, with_high_order: real) -> real {
    let spare = max(with_rusanov, 0.0);
    return select(real(1.0), spare / (spare - with_high_order), with_high_order < 0.0);
}

fn blend(rusanov: Conserved, high_order: Conserved, share: real) -> Conserved {
    return select(high_order, rusanov + share * (high_order - rusanov), share < 1.0);
}

// A cell next to a face.
struct Neighbour {
    state: Conserved,
    gas: Primitive,
    mark: u32,
}

// The safeguards are counted in ten bits each, so a thread may add up 1,023 faces.
const COUNT_BITS = 10u;
const ENTROPY_FIX = 1u;
const POSITIVITY = 1u << COUNT_BITS;
const SHOCK_FIX = POSITIVITY << COUNT_BITS;

// A face's amounts of the waves or its flux, and the safeguards that went into them.
struct Guarded {
    value: vec4<real>,
    safeguards: u32,
}

// Takes a share of psi out of the waves' amounts.
fn flatten(amounts: Waves, speeds: Waves, strengths: Waves, share: real) -> Waves {
    return amounts - share * (amounts + abs(speeds) * strengths);
}

// Flattens cold gas, applies Harten's fix, and hands back the mass overdrawn at a steep contact.
fn mend_waves(left: Neighbour, right: Neighbour, face: Face, amounts: Guarded, sigma: real) -> Guarded {
    let flattening = max(face.coldness, 0.0) * COLD_FLATTENING / (face.sound * face.sound);
    let flattened = flatten(amounts.value, wave_speeds(face, sigma), face.strengths, flattening);
    let steepness = max(contact_steepness(left.gas, right.gas), 0.0) / max(left.gas.root_density, right.gas.root_density);
    let overdrawn = steepness * overdrawn_mass(face, right.state.x - left.state.x, sigma);
    // The speed of sound also jumps at a contact, which is no fan: each wave's strength bounds its spread.
    let widest = physics.gamma * face.sound / (left.gas.root_density * right.gas.root_density);
    let spreads = min(wave_spreads(left.gas, right.gas), widest * abs(face.strengths.xw));
    let depths = sonic_depths(face, spreads);
    let fix = sigma * entropy_fix(depths, spreads) * face.strengths.xw;
    let acted = select(0u, ENTROPY_FIX, max(max(depths.x, depths.y), face.coldness) > 0.0);
    return Guarded(flattened - Waves(fix.x, overdrawn, 0.0, fix.y), amounts.safeguards | acted);
}

// Blends as far as the `shock` level asks, and then as far as positivity needs.
fn blend_towards_rusanov(left: Neighbour, right: Neighbour, low: Donor, high: Donor, shock: u32, dissipation: Guarded, sigma: real) -> Guarded {
    let fastest = max(abs(left.gas.velocity.x) + left.gas.sound, abs(right.gas.velocity.x) + right.gas.sound);
    let rusanov = sigma * fastest * (left.state - right.state);
    var blended = blend(rusanov, dissipation.value, 1.0 - real(shock) * (1.0 / real(FULL_SHOCK)));
    let for_density = min(
        safe_share(spare_density(low, rusanov), spare_density(low, blended)),
        safe_share(spare_density(high, rusanov), spare_density(high, blended)),
    );
    blended = blend(rusanov, blended, for_density);
    let for_energy = min(
        safe_share(spare_energy(low, rusanov), spare_energy(low, blended)),
        safe_share(spare_energy(high, rusanov), spare_energy(high, blended)),
    );
    let acted = select(0u, SHOCK_FIX, shock != 0u) | select(0u, POSITIVITY, min(for_density, for_energy) < 1.0);
    return Guarded(blend(rusanov, blended, for_energy), dissipation.safeguards | acted);
}

// The level of the other sweep's shock sensor at a face.
fn shock_across(left: Neighbour, right: Neighbour) -> u32 {
    return max(shock_of(left.mark, 1u - job.axis), shock_of(right.mark, 1u - job.axis));
}

// The flux of equation 9. `limited` is psi after the limiter, less the upwind term.
fn safeguarded_flux(left: Neighbour, right: Neighbour, face: Face, limited: Guarded, sigma: real) -> Guarded {
    var amounts = limited;
    let depths = sonic_depths(face, wave_spreads(left.gas, right.gas));
    if max(max(depths.x, depths.y), max(face.coldness, contact_steepness(left.gas, right.gas))) > 0.0 {
        amounts = mend_waves(left, right, face, amounts, sigma);
    }

    var dissipation = Guarded(combine_waves(face, amounts.value), amounts.safeguards);
    let from_left = physical_flux(left.state, left.gas, sigma);
    let from_right = physical_flux(right.state, right.gas, sigma);
    let low = new_donor(left, right, from_right - from_left, -1.0);
    let high = new_donor(right, left, from_right - from_left, 1.0);
    let shock = shock_across(left, right);
    if !all(vec3(shock == 0u, is_safe(low, dissipation.value), is_safe(high, dissipation.value))) {
        dissipation = blend_towards_rusanov(left, right, low, high, shock, dissipation, sigma);
    }
    return Guarded(0.5 * (from_left + from_right + dissipation.value), dissipation.safeguards);
}

fn pressure_jump(left: Primitive, right: Primitive) -> real {
    return abs(right.pressure - left.pressure) / (abs(left.pressure) + abs(right.pressure) + TINY);
}

// The relative jump of pressure at a face, as far as a compression backs it. In cold gas the
// pressure is mostly noise, and a shock would have heated it.
fn shock_jump(left: Primitive, right: Primitive, face: Face) -> real {
    let slowness = 1.0 / face.sound;
    let closing = left.velocity.x - right.velocity.x - max(face.coldness, 0.0) * slowness;
    return min(pressure_jump(left, right), closing * slowness);
}

// The sensor's whole-number level, for the largest jump near a cell.
fn shock_level(jump: real) -> u32 {
    let slope = real(FULL_SHOCK) / (SHOCK_JUMP.y - SHOCK_JUMP.x);
    return u32(f32(floor(clamp(slope * (jump - SHOCK_JUMP.x) + 0.5, 0.0, real(FULL_SHOCK)))));
}

// What a face in a slow shock gets: shares of psi to lose, and of Rusanov's viscosity to gain.
struct Damping {
    flattening: real,
    viscosity: real,
}

// Takes the gas on either side of a face, and the largest jump near it. A shock is slow if the
// sound waves that run into it from its two sides move in opposite directions on the grid. Its
// normal lies along the jump of velocity.
fn slow_shock_damping(left: Primitive, right: Primitive, jump: real) -> Damping {
    let normal = left.velocity - right.velocity;
    let size = sqrt(dot(normal, normal));
    let sense = select(size, -size, right.pressure > left.pressure);
    // These speeds are all times `size`.
    let from_left = dot(normal, left.velocity) + sense * left.sound;
    let from_right = -(dot(normal, right.velocity) + sense * right.sound);
    let sum = left.velocity + right.velocity;
    let sliding = abs(sum.x * normal.y - sum.y * normal.x);
    let margin = max(min(from_left, from_right) + 0.5 * NORMAL_ERROR * sliding, 0.0);
    let slowness = margin / max(max(SLOW_MARGIN * abs(from_left + from_right), margin), TINY);
    let mach = size / max(max(min(left.sound, right.sound), size * (1.0 / STRONG_SHOCK)), TINY);
    // Unless the two gases differ, round-off chose `normal` and `sense`.
    let strength = min(min(jump, pressure_jump(left, right)), mach);
    let share = slowness * clamp((strength - SLOW_SHOCK_JUMP.x) * (1.0 / (SLOW_SHOCK_JUMP.y - SLOW_SHOCK_JUMP.x)), 0.0, 1.0);
    let viscosity = SLOW_VISCOSITY.x + mach * ((SLOW_VISCOSITY.y - SLOW_VISCOSITY.x) / STRONG_SHOCK);
    return Damping(share * SLOW_FLATTENING, share * viscosity);
}

// Roe's flux has next to no viscosity for a slow shock, which then sheds a ripple at each cell that
// it crosses. This takes psi out of `amounts`, and adds viscosity. The entropy wave gets none, so
// that a contact comes through a shock still sharp.
fn damp_slow_shock(amounts: Waves, speeds: Waves, strengths: Waves, damping: Damping) -> Guarded {
    let courant = abs(speeds);
    let viscosity = damping.viscosity * Waves(1.0, 0.0, 1.0, 1.0) * (max(courant.x, courant.w) - courant);
    let flattened = flatten(amounts, speeds, strengths, damping.flattening);
    return Guarded(flattened - viscosity * strengths, select(0u, SHOCK_FIX, damping.flattening > 0.0));
}
