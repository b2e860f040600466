// The perfect gas, in x and y order: the twin of `src/gas.rs` and `src/cpu/walls/gas.rs`.

// A state that is extrapolated keeps at least this share of its density and its pressure.
const LEAST_SHARE = 0.2;

fn conserved(density: real, velocity: vec2<real>, pressure: real) -> Conserved {
    return Conserved(density, density * velocity, pressure * physics.energy_per_pressure + 0.5 * density * dot(velocity, velocity));
}

// Momentum along an axis.
fn pushing(axis: u32) -> Conserved {
    return Conserved(0.0, unit_along(axis), 0.0);
}

fn euler_flux(state: Conserved, velocity: vec2<real>, pressure: real, axis: u32) -> Conserved {
    return velocity[axis] * state + pressure * Conserved(0.0, unit_along(axis), velocity[axis]);
}

// The flux's Jacobian times a change of the state.
fn flux_change(state: Conserved, gas: Primitive, change: Conserved, axis: u32) -> Conserved {
    let pressure = physics.gamma_less_one * (change.w - dot(gas.velocity, change.yz - 0.5 * change.x * gas.velocity));
    let speed = (change.yz - gas.velocity * change.x)[axis] / state.x;
    return euler_flux(change, gas.velocity, pressure, axis) + speed * Conserved(state.xyz, state.w + gas.pressure);
}

// The share of a change, halved as often as it takes, that leaves a state ample density and pressure.
fn admissible_share(state: Conserved, change: Conserved) -> real {
    // In units of the density, so that nothing underflows in a vacuum.
    let own = state / state.x;
    let least_heat = LEAST_SHARE * (own.w - 0.5 * dot(own.yz, own.yz));
    var share = real(0.0);
    var trying = real(0.125);
    for (var tries = 0u; tries < 4u; tries++) {
        let trial = own + trying * (change / state.x);
        share = select(share, trying, trial.x > LEAST_SHARE && 2.0 * trial.x * (trial.w - least_heat) > dot(trial.yz, trial.yz));
        trying *= 2.0;
    }
    return share;
}

fn extrapolated(state: Conserved, change: Conserved) -> Conserved {
    let share = admissible_share(state, change);
    return select(state, state + share * change, share > 0.0);
}
