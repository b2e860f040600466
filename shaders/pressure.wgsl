// Finds the pressure on each facet for the whole step, before either sweep, and opens each piece's
// budget with it: the twin of `src/cpu/walls/pressure.rs`. The job is the step's first sweep.

const RESOLVED = 0.25;

// What all the walls of one piece share.
struct Situation {
    piece: u32,
    // What the slope says that the state gains by the middle of the step, and of the first sweep.
    to_midstep: Conserved,
    to_midsweep: Conserved,
    pressure: real,
}

// What a wall adds to its piece's budget.
struct Load {
    gain: Conserved,
    halfway: Conserved,
    lever: vec3<real>,
    sample: vec2<real>,
}

// A thread a piece.
@compute @workgroup_size(GROUP_SIZE)
fn load_walls(thread: Thread) {
    let piece = thread_number(thread);
    if piece >= places.pieces || clock.status != STEPPED {
        return;
    }
    let mean = work[record(STATE, piece)];
    let gas = primitive(mean);
    let slope = slope_of(group_of(piece));
    let sigmas = clock.dt * vec2(1.0, physics.aspect);
    let drift_x = -sigmas.x * flux_change(mean, gas, slope.x, 0u);
    // In rings, gas that moves outwards also spreads. Without a slope, it is taken to do nothing.
    let depth = max(depth_in(cell_of_piece(piece), centroid_of(piece).y), 0.5 * physics.depth_rise);
    let has_slope = any(slope.x != Conserved(0.0)) || any(slope.y != Conserved(0.0));
    let spreading = select(real(0.0), gas.velocity.y * physics.depth_rise / depth, has_slope);
    let drift_y = -sigmas.y * (flux_change(mean, gas, slope.y, 1u) + spreading * Conserved(mean.xyz, mean.w + gas.pressure));
    let first_drift = select(drift_x, drift_y, job.axis == 1u);
    // The split leaves the group off by this much, one way and then the other as the sweeps swap.
    let area = work[group_record(AREA, group_of(piece))].xy;
    let split = area.y * flux_change(mean, gas, drift_x, 1u) - area.x * flux_change(mean, gas, drift_y, 0u);
    let offset = split * (0.25 * sigmas.y * sign_of(job.axis) / max(work[group_record(SHAPE, group_of(piece))].z, SHORTEST));
    let situation = Situation(piece, 0.5 * (drift_x + drift_y) + offset, 0.5 * first_drift, gas.pressure);
    let facets = facets_of(piece);
    var gain = Conserved(0.0);
    var halfway = Conserved(0.0);
    var inflow = Conserved(0.0);
    for (var facet = facets.x; facet < facets.y; facet++) {
        let wall = wall_of(piece, facet);
        let load = load_wall(situation, wall);
        gain += load.gain;
        halfway += load.halfway;
        work[record(LEVER, facet)] = Conserved(load.lever, length_of(load.lever.xy));
        work[record(LOAD, facet)] = Conserved(load.sample, real(wall.motion), 0.0);
        let at = present_log() + LOG_HEAD + 4u * places.probes + 2u * facet;
        clock.logs[at] = load.sample.x;
        clock.logs[at + 1u] = load.sample.y;
        for (var end = 0u; end < 2u; end++) {
            if wall.joints[end] >= FIRST_PORT {
                let link = link_of(ports_of(piece).x + wall.joints[end] - FIRST_PORT);
                let passed = pass_joint(piece, wall, end, link);
                gain += passed;
                inflow += select(Conserved(0.0), passed, neighbour(link) == NONE);
            }
        }
    }
    // A wall of the domain is as stiff for a sliver as a body's, so it is met in the same way.
    for (var port = ports_of(piece).x; port < ports_of(piece).y; port++) {
        if link_of(port).far == SHUT {
            let wall = wall_shutting(piece, port);
            let load = load_wall(situation, wall);
            gain += load.gain;
            halfway += load.halfway;
            inflow += Conserved(0.0, wall.area * (sigmas.y * wall.depth * load.sample.x), 0.0);
        }
    }
    work[record(CENTERED, piece)] = state_at(piece, vec2<real>(0.0));
    work[record(DRIFT, piece)] = first_drift;
    work[record(TILT, piece)] = sigmas.x * flux_change(mean, gas, slope.y, 0u);
    work[record(TILT + 1u, piece)] = sigmas.y * flux_change(mean, gas, slope.x, 1u);
    work[record(HALFWAY, piece)] = halfway;
    work[record(GAIN, piece)] = gain;
    work[record(INFLOW, piece)] = inflow;
    work[record(BUDGET, piece)] = Conserved(gas.pressure, number(SHAPES, 3u * piece), vec2<real>(facets));
}

fn load_wall(situation: Situation, wall: Wall) -> Load {
    let dt = clock.dt;
    let group = group_of(situation.piece);
    let lever = lever_of(wall, dt);
    let velocity = middle_velocity(wall);
    let now = state_at(situation.piece, middle(wall));
    let ahead = over(slope_of(group), 0.5 * velocity * vec2(dt, dt * physics.aspect));
    let later = extrapolated(now, ahead + situation.to_midstep);
    let midway = primitive(later);
    let facing = dot(work[group_record(FACING, group)].xyz, facing_of(lever.xy) * vec3(1.0, 1.0, 2.0)) / length_of(lever.xy);
    let share = min(facing * max(physics.aspect, 1.0) / (RESOLVED * max(wall.depth, 1e-30)), 1.0);
    let slip = share * (dot(midway.velocity, lever.xy) - dot(lever, wall.velocity)) / length_of(lever.xy);
    // The gas takes the reaction explicitly, so no more of it than would bring it to rest.
    let sample = reflected(later.x, midway, slip, work[group_record(SHAPE, group)].w / dt) * vec2(1.0, share);
    let change = depth_in(cell_of_piece(situation.piece), 0.0) * (lever.xy - wall.area);
    let push = (sample.x - situation.pressure) * wall.depth * wall.area + sample.x * change;

    // Gas that slips along a slanted wall passes through it in the first sweep, and comes back in the second.
    let gas = primitive(now);
    let normal = wall.area / length_of(wall.area);
    let slipping = conserved(now.x, gas.velocity - dot(gas.velocity - velocity, normal) * normal, gas.pressure);
    let passing = extrapolated(slipping, situation.to_midsweep);
    let state = primitive(passing);
    let flux = euler_flux(passing, state.velocity, state.pressure + (sample.x - midway.pressure), job.axis);
    let lent = (flux - situation.pressure * pushing(job.axis)) * (dt * physics.aspect * wall.depth * wall.area[job.axis]);
    return Load(dt * physics.aspect * Conserved(0.0, push, 0.0) - lent, lent, wall.depth * lever, sample);
}

// What a moving wall passes along itself, across the path of a joint between two pieces.
fn pass_joint(piece: u32, wall: Wall, end: u32, link: PortLink) -> Conserved {
    let point = select(wall.first, wall.last, end == 1u);
    let own = state_at(piece, point);
    var other = own;
    if neighbour(link) != NONE {
        other = state_at(link.far, point - step_of(link.side));
    }
    let here = primitive(own);
    let there = primitive(other);
    let path = velocity_at(wall.velocity, select(wall.first_arm, wall.last_arm, end == 1u));
    let opening = perp(path) * (0.5 * sign_of(end) * clock.dt * clock.dt * physics.aspect);
    let volume = 0.5 * depth_in(cell_of_piece(piece), point.y) * dot(here.velocity + there.velocity, opening);
    let push = depth_in(cell_of_piece(piece), 0.0) * opening;
    return volume * select(own, other, volume > 0.0) + min(here.pressure, there.pressure) * Conserved(0.0, push, volume);
}
