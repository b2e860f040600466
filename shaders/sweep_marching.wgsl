// The sweep for software adapters: a thread marches along a line with the stencil in registers.
// Away from shocks it reads each cell once. `src/cpu/march.rs` is its twin.

const MARCHERS = 16u;

// A face's share in the sums of psi (the paper's equations 12 and 13) at 0 to 4 places from it,
// for a unit strength.
struct Weights {
    even: array<Waves, 5>,
    odd: array<Waves, 5>,
}

fn weights_of(courant: Waves) -> Weights {
    // The c_q of equation 14.
    let c2 = courant * (1.0 - courant);
    let c3 = c2 * (courant * (1.0 / 3.0) + 1.0 / 3.0);
    let c4 = c3 * (courant * (1.0 / 4.0) - 2.0 / 4.0);
    let c5 = c4 * (courant * (1.0 / 5.0) + 2.0 / 5.0);
    let c6 = c5 * (courant * (1.0 / 6.0) - 3.0 / 6.0);
    let c7 = c6 * (courant * (1.0 / 7.0) + 3.0 / 7.0);
    let c8 = c7 * (courant * (1.0 / 8.0) - 4.0 / 8.0);
    let c9 = c8 * (courant * (1.0 / 9.0) + 4.0 / 9.0);
    let c10 = c9 * (courant * (1.0 / 10.0) - 5.0 / 10.0);
    let c11 = c10 * (courant * (1.0 / 11.0) + 5.0 / 11.0);
    return Weights(
        array(c2 - 2.0 * c4 + 6.0 * c6 - 20.0 * c8 + 70.0 * c10, c4 - 4.0 * c6 + 15.0 * c8 - 56.0 * c10, c6 - 6.0 * c8 + 28.0 * c10, c8 - 8.0 * c10, c10),
        array(c3 - 3.0 * c5 + 10.0 * c7 - 35.0 * c9 + 126.0 * c11, c5 - 5.0 * c7 + 21.0 * c9 - 84.0 * c11, c7 - 7.0 * c9 + 36.0 * c11, c9 - 9.0 * c11, c11),
    );
}

@compute @workgroup_size(MARCHERS)
fn sweep(thread: Thread) {
    let lines = line_count();
    let number = group_number(thread.group, thread.groups) * MARCHERS + thread.lane;
    let line = number % lines;
    let start = number / lines * job.segment;
    var tally = Tally(0u, 0u);
    if start < job.length && clock.status == STEPPED {
        tally = march(line, start);
    }
    report(thread.lane, tally);
}

fn march(line: u32, start: u32) -> Tally {
    let count = min(job.segment, job.length - start);
    let origin = job.origin + line * job.line_stride + start * job.cell_stride;
    let sigma = sweep_sigma();

    // Each delay line has its newest entry first. What they start with runs out before it is used.
    let first = turned(input[origin]);
    var states = array(first, first, first, first, first);
    var newest = primitive(first);
    let none = Waves(0.0);
    var strengths = array<Waves, 5>(none, none, none, none, none);
    var jumps = array<real, 7>(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0);
    var even = array<Waves, 9>(none, none, none, none, none, none, none, none, none);
    var odd = array<Waves, 10>(none, none, none, none, none, none, none, none, none, none);
    var before = none;
    var bends = array<Waves, 2>(none, none);
    var left = Neighbour(first, newest, 0u);
    var low = Conserved(0.0);
    var entering = Conserved(0.0);
    var tally = Tally(0u, 0u);

    for (var place = 1u; place < count + 2u * HALO; place++) {
        // The face that comes into the stencil.
        let state = turned(input[origin + place * job.cell_stride]);
        let gas = primitive(state);
        let ahead = roe_face(newest, gas, state.x - states[0].x);
        let share = weights_of(abs(wave_speeds(ahead, sigma)));
        let a = ahead.strengths;
        let centered = even[0];
        let behind = odd[0];
        even = array<Waves, 9>(
            even[1] + share.even[4] * a, even[2] + share.even[3] * a, even[3] + share.even[2] * a, even[4] + share.even[1] * a,
            even[5] + share.even[0] * a,
            even[6] + share.even[1] * a, even[7] + share.even[2] * a, even[8] + share.even[3] * a, share.even[4] * a,
        );
        odd = array<Waves, 10>(
            odd[1] + share.odd[4] * a, odd[2] + share.odd[3] * a, odd[3] + share.odd[2] * a, odd[4] + share.odd[1] * a, odd[5] + share.odd[0] * a,
            odd[6] - share.odd[0] * a, odd[7] - share.odd[1] * a, odd[8] - share.odd[2] * a, odd[9] - share.odd[3] * a, -share.odd[4] * a,
        );

        // The face five places back now has its whole stencil.
        let position = origin + (max(place, HALO - 1u) - (HALO - 1u)) * job.cell_stride;
        let right = Neighbour(states[4], primitive(states[4]), marks[position]);
        var face = roe_face(left.gas, right.gas, 0.0);
        face.strengths = strengths[4];
        let speeds = wave_speeds(face, sigma);
        let forwards = speeds > Waves(0.0);
        let next_bend = curvature(strengths[3] - strengths[4], strengths[2] - strengths[3]);
        let psi = limit(
            centered + select(odd[0], -behind, forwards),
            speeds,
            select(strengths[3], before, forwards),
            strengths[4],
            select(next_bend, bends[1], forwards),
            bends[0],
            min(left.state.x, right.state.x),
        );
        var amounts = Guarded(psi - abs(speeds) * strengths[4], 0u);
        let jump = max(max(jumps[3], jumps[4]), jumps[5]);
        if jump > SLOW_SHOCK_JUMP.x {
            let far_left = turned(input[origin + (max(place, HALO + SHOCK_REACH) - HALO - SHOCK_REACH) * job.cell_stride]);
            let damping = slow_shock_damping(primitive(far_left), primitive(states[4u - SHOCK_REACH]), jump);
            amounts = damp_slow_shock(amounts.value, speeds, strengths[4], damping);
        }
        var flux = safeguarded_flux(left, right, face, amounts, sigma);
        flux.value = spread_flux(flux.value, left.gas, right.gas, position, sigma);
        if place >= 2u * HALO {
            tally = finish_cell(position - job.cell_stride, left, low, flux, max(jump, jumps[6]), tally);
        }
        entering = select(entering, flux.value, place == 2u * HALO - 1u);

        jumps = array<real, 7>(shock_jump(newest, gas, ahead), jumps[0], jumps[1], jumps[2], jumps[3], jumps[4], jumps[5]);
        before = strengths[4];
        bends = array<Waves, 2>(next_bend, bends[0]);
        strengths = array<Waves, 5>(a, strengths[0], strengths[1], strengths[2], strengths[3]);
        states = array(state, states[0], states[1], states[2], states[3]);
        newest = gas;
        left = right;
        low = flux.value;
    }
    if start == 0u {
        note_boundary_flux(line, 0u, entering, marks[origin + HALO * job.cell_stride]);
    }
    if start + count == job.length {
        note_boundary_flux(line, 1u, low, marks[origin + (count + HALO - 1u) * job.cell_stride]);
    }
    return tally;
}
