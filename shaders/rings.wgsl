// Turns a planar sweep along the radius into one of rings: the twin of `src/cpu/rings.rs`.

// Whether this sweep runs along the radius of an axisymmetric case.
override IN_RINGS = false;

// Of a cell's centre, in cells.
fn radius_at(position: u32) -> real {
    var row = i32(position / pitch() + job.first_row) - i32(HALO);
    if ON_TAPE {
        row = i32(marks[places.tape_rows + position]);
    }
    return physics.inner_radius + real(row) + 0.5;
}

// A face's flux, with what half a step of spreading does to it. The outer cell is at `position`.
fn spread_flux(flux: Conserved, inner: Primitive, outer: Primitive, position: u32, sigma: real) -> Conserved {
    if !IN_RINGS {
        return flux;
    }
    let radius = radius_at(position);
    // At the axis the inner cell is a mirror image, whose radius and speed are both negative.
    let inner_speed = select(-inner.velocity.x, inner.velocity.x, radius > 1.0);
    let share = -0.5 * sigma * (inner_speed + outer.velocity.x) / (abs(radius - 1.0) + abs(radius));
    let push = sigma * min(inner.pressure, outer.pressure);
    let done = push * physics.gamma * 0.5 * (inner.velocity.x + outer.velocity.x);
    return flux + share * (flux + Conserved(0.0, push * physics.gamma_less_one, 0.0, done));
}

// A cell's planar gain, less what it loses because its outer face is the larger.
fn ring_gain(state: Conserved, gain: Conserved, low: Conserved, high: Conserved, position: u32) -> Conserved {
    if !IN_RINGS {
        return gain;
    }
    let loss = (low + high) * (0.5 / radius_at(position));
    return gain - Conserved(loss.x, loss.x * (2.0 * state.y + gain.y) / (2.0 * state.x + gain.x), loss.zw);
}
