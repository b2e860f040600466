// The OSMP11 flux of Daru and Tenaud, with its limiter and safeguards: `src/cpu/flux.rs`'s twin.
//
// States are in the sweep's order. Speeds and fluxes are multiplied by sigma. A `Waves` holds the
// slow acoustic, the entropy, the shear and the fast acoustic wave.

alias Waves = vec4<real>;

// False only to count the instructions that smooth flow runs; such a kernel is never launched.
override RARE_BRANCHES = true;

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
const SHOCK_START = 0.45;
const SHOCK_FULL = 0.9;

// Roe's average at a face, and the strengths of the waves there.
struct Face {
    velocity: vec2<real>,
    sound: real,
    strengths: Waves,
}

fn roe_face(left: Primitive, right: Primitive, density_jump: real) -> Face {
    let total = 1.0 / (left.root_density + right.root_density);
    let from_left = left.root_density * total;
    let from_right = right.root_density * total;
    let jump = right.velocity - left.velocity;
    // This form of the sound speed has no cancellation, however cold the gas.
    let square = from_left * (left.sound * left.sound) + from_right * (right.sound * right.sound)
        + from_left * from_right * (0.5 * physics.gamma_less_one) * dot(jump, jump);
    let sound = sqrt(max(square, 1e-30));
    let slowness = 1.0 / sound;
    let density = left.root_density * right.root_density;
    let compression = (right.pressure - left.pressure) * slowness * slowness;
    let stretch = density * jump.x * slowness;
    return Face(
        from_left * left.velocity + from_right * right.velocity,
        sound,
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

// Fades the entropy wave's curvature out as a dip of density gets steep. The limiter would take such
// a dip for a smooth minimum, and let every passing sound wave pump it emptier. `sense` is -1 if the
// curvature is taken against the axis.
fn resolved_dip(bend: Waves, sense: real, density: real) -> Waves {
    let dip = sense * bend.y;
    return Waves(bend.x, sense * min(dip, max(STEEPEST_DIP * density - dip, 0.0)), bend.zw);
}

// Whether psi is within the TVD bounds, which the limiter's own always contain.
fn needs_no_limit(psi: Waves, courant: Waves, upwind: Waves, strength: Waves) -> bool {
    let half = 0.5 * psi;
    let outside = max(half * (half - courant * strength), half * (half - (1.0 - courant) * upwind));
    return max(max(outside.x, outside.y), max(outside.z, outside.w)) <= 0.0;
}

// Clamps psi to the monotonicity-preserving bounds. Curvatures are taken downwind.
fn limit(psi: Waves, courant: Waves, upwind: Waves, strength: Waves, upwind_bend: Waves, bend: Waves) -> Waves {
    let room = max(1.0 - courant, Waves(0.0));
    let half_top = courant * strength;
    let half_upper = room * upwind;
    let top = half_top + half_top;
    let median = half_top - courant * bend;
    let upper = half_upper + half_upper;
    let large = half_upper + room * upwind_bend;
    let lowest = min(max(min(top, median), min(upper, large)), Waves(0.0));
    let highest = max(min(max(top, median), max(upper, large)), Waves(0.0));
    return min(max(psi, lowest), highest);
}

// Roe's sound waves carry gas of the mean density, so one that expands the light side of a steep
// contact draws too much from it. This amount of the entropy wave would hand all of that back.
fn overdrawn_mass(face: Face, density_jump: real, sigma: real) -> real {
    let contact = density_jump - face.strengths.x - face.strengths.w;
    let drawn = clamp(contact, min(-face.strengths.w, 0.0), max(-face.strengths.x, 0.0));
    return 2.0 * sigma * max(face.sound - abs(face.velocity.x), 0.0) * drawn;
}

// The sum of the eigenvectors, each times its amount.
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

// The test of Hu, Adams and Shu: a cell stays positive if a trial state at each of its faces does.
// `least` is the density and the internal energy that it must keep.
fn is_safe(trial: Conserved, least: vec2<real>) -> bool {
    return min(trial.x - least.x, trial.x * (trial.w - least.y) - 0.5 * dot(trial.yz, trial.yz)) > 0.0;
}

fn spare_energy(trial: Conserved, least: vec2<real>) -> real {
    return trial.w - 0.5 * dot(trial.yz / max(trial.x, least.x), trial.yz) - least.y;
}

// The share of the high-order flux that keeps a concave quantity positive on both sides.
fn safe_share(with_rusanov: vec2<real>, with_high_order: vec2<real>) -> real {
    let spare = max(with_rusanov, vec2<real>());
    let shares = select(vec2<real>(1.0), spare / (spare - with_high_order), with_high_order < vec2<real>());
    return min(shares.x, shares.y);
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

struct Flux {
    value: Conserved,
    // A one in the first, second or third ten bits for the entropy fix, the positivity blend and
    // the shock fix. So a thread may add up 1,023 of these.
    safeguards: u32,
}

// `limited` is psi after the limiter, less the upwind term.
fn safeguarded_flux(left: Neighbour, right: Neighbour, face: Face, limited: Waves, sigma: real) -> Flux {
    var amounts = limited;
    var safeguards = 0u;

    // Harten's fix, within the fan of a sonic point. Steep contacts share its branch.
    let signs = vec2<real>(-1.0, 1.0);
    let spreads = (right.gas.velocity.x - left.gas.velocity.x) + signs * (right.gas.sound - left.gas.sound);
    let speeds = abs(face.velocity.x + signs * face.sound);
    let excess = spreads + spreads - speeds;
    let heavy = max(left.gas.root_density, right.gas.root_density);
    let steepness = heavy - STEEP_CONTACT * min(left.gas.root_density, right.gas.root_density);
    if max(max(excess.x, excess.y), steepness) > 0.0 {
        if RARE_BRANCHES {
            amounts.y -= max(steepness, 0.0) / heavy * overdrawn_mass(face, right.state.x - left.state.x, sigma);
            // The speed of sound also jumps at a contact, which is no fan: each wave's strength bounds its spread.
            let widest = physics.gamma * face.sound / (left.gas.root_density * right.gas.root_density);
            let fans = min(spreads, widest * abs(face.strengths.xw));
            let depths = fans + fans - speeds;
            let fix = select(vec2<real>(), sigma * depths * depths / (4.0 * fans), depths > vec2<real>());
            amounts -= Waves(fix.x * face.strengths.x, 0.0, 0.0, fix.y * face.strengths.w);
            safeguards = u32(max(depths.x, depths.y) > 0.0);
        } else {
            safeguards = 1u;
        }
    }

    var dissipation = combine_waves(face, amounts);
    let from_left = physical_flux(left.state, left.gas, sigma);
    let from_right = physical_flux(right.state, right.gas, sigma);
    let left_base = left.state - (from_right - from_left);
    let right_base = right.state - (from_right - from_left);
    let energy_floor = FLOOR * physics.energy_per_pressure;
    let left_least = vec2(max(FLOOR * left.state.x, HOLE * right.state.x), energy_floor * left.gas.pressure);
    let right_least = vec2(max(FLOOR * right.state.x, HOLE * left.state.x), energy_floor * right.gas.pressure);
    let shock = max(shock_of(left.mark, 1u - job.axis), shock_of(right.mark, 1u - job.axis));
    if !all(vec3(shock == 0u, is_safe(left_base - dissipation, left_least), is_safe(right_base + dissipation, right_least))) {
        safeguards |= min(shock, 1u) << 20u;
        if RARE_BRANCHES {
            let fastest = max(abs(left.gas.velocity.x) + left.gas.sound, abs(right.gas.velocity.x) + right.gas.sound);
            let rusanov = sigma * fastest * (left.state - right.state);
            dissipation = blend(rusanov, dissipation, 1.0 - real(shock) * (1.0 / real(FULL_SHOCK)));
            let densities = vec2(left_base.x - left_least.x, right_base.x - right_least.x);
            let for_density = safe_share(densities + signs * rusanov.x, densities + signs * dissipation.x);
            dissipation = blend(rusanov, dissipation, for_density);
            let for_energy = safe_share(
                vec2(spare_energy(left_base - rusanov, left_least), spare_energy(right_base + rusanov, right_least)),
                vec2(spare_energy(left_base - dissipation, left_least), spare_energy(right_base + dissipation, right_least)),
            );
            dissipation = blend(rusanov, dissipation, for_energy);
            safeguards |= u32(min(for_density, for_energy) < 1.0) << 10u;
        } else {
            safeguards |= 1u << 10u;
        }
    }
    return Flux(0.5 * (from_left + from_right + dissipation), safeguards);
}

// The relative jump of pressure at a face, as far as a compression backs it.
fn shock_jump(left: Primitive, right: Primitive, sound: real) -> real {
    let total = abs(left.pressure) + abs(right.pressure);
    let closing = left.velocity.x - right.velocity.x;
    return min(abs(right.pressure - left.pressure) * sound, closing * total) / (total * sound);
}

// The sensor's level, for the largest jump near a cell.
fn shock_level(jump: real) -> u32 {
    let slope = real(FULL_SHOCK) / (SHOCK_FULL - SHOCK_START);
    return u32(f32(floor(clamp(slope * (jump - SHOCK_START) + 0.5, 0.0, real(FULL_SHOCK)))));
}
