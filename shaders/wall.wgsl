// A facet as gas and body both meet it in a step: the twin of `src/device/wall.rs` and
// `src/cpu/walls/wall.rs`.

const LOOSE = 0u;
const FIRST_PORT = 2u;
const SHORTEST = 1e-15;

fn perp(vector: vec2<real>) -> vec2<real> {
    return vec2(-vector.y, vector.x);
}

fn length_of(area: vec2<real>) -> real {
    return max(sqrt(dot(area, area)), SHORTEST);
}

fn velocity_at(velocity: vec3<real>, arm: vec2<real>) -> vec2<real> {
    return velocity.xy + velocity.z * perp(arm);
}

struct Wall {
    first: vec2<real>,
    last: vec2<real>,
    area: vec2<real>,
    first_arm: vec2<real>,
    last_arm: vec2<real>,
    velocity: vec3<real>,
    joints: vec2<u32>,
    motion: u32,
    depth: real,
}

fn wall_of(piece: u32, facet: u32) -> Wall {
    let links = word(FACETS, facet);
    let motion = links >> 12u;
    let first = end_of(facet, 0u);
    let last = end_of(facet, 1u);
    let origin = vec2<real>(index_of(cell_of_piece(piece))) - pair(MOTIONS, 7u * motion) - pair(MOTIONS, 7u * motion + 2u);
    return Wall(
        first, last, -perp((last - first) * cell_size()), (origin + first) * cell_size(), (origin + last) * cell_size(),
        triple(MOTIONS, 7u * motion + 4u), vec2(links & 63u, (links >> 6u) & 63u), motion,
        depth_in(cell_of_piece(piece), 0.5 * (first.y + last.y)),
    );
}

// The domain's wall at a port that it shuts.
fn wall_shutting(piece: u32, port: u32) -> Wall {
    let link = link_of(port);
    let place = 0.5 * step_of(link.side) + port_offset(port) * unit_along(1u - link.side / 2u);
    let zero = vec2<real>(0.0);
    let area = -step_of(link.side) * port_width(port) * cell_size().yx;
    return Wall(place, place, area, zero, zero, vec3<real>(0.0), vec2(LOOSE), 0u, port_depth(piece, port));
}

fn middle(wall: Wall) -> vec2<real> {
    return 0.5 * (wall.first + wall.last);
}

fn middle_velocity(wall: Wall) -> vec2<real> {
    return velocity_at(wall.velocity, 0.5 * (wall.first_arm + wall.last_arm));
}

// The area and its moment about the body's centre, in the middle of the step.
fn lever_of(wall: Wall, dt: real) -> vec3<real> {
    let times = select(vec2(0.5 * dt), vec2<real>(0.0), wall.joints == vec2(LOOSE));
    let first = times.x * velocity_at(wall.velocity, wall.first_arm);
    let last = times.y * velocity_at(wall.velocity, wall.last_arm);
    let area = wall.area - perp(last - first);
    let arm = 0.5 * (wall.first_arm + wall.last_arm + first + last - dt * wall.velocity.xy);
    return vec3(area, dot(perp(arm), area));
}

// The pressure and the impedance at a wall that the gas leaves at the speed `slip`. The impedance
// is no more than the density times `most`.
fn reflected(density: real, gas: Primitive, slip: real, most: real) -> vec2<real> {
    if slip > 0.0 {
        let impedance = density * min(gas.sound, most);
        let root = max(1.0 - impedance * slip / (7.0 * abs(gas.pressure)), 0.0);
        let sixth = (root * root) * (root * root) * (root * root);
        return vec2(gas.pressure * sixth * root, impedance * sixth);
    }
    let ram = -0.25 * (physics.gamma + 1.0) * slip;
    let root = sqrt(gas.sound * gas.sound + ram * ram);
    let speed = ram + root;
    return vec2(gas.pressure - density * min(speed, most) * slip, density * min(speed * (speed / root), most));
}
