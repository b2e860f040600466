// Passes over a slab that only read the gas. `src/cpu/survey.rs` is the twin.

@group(0) @binding(5) var<storage, read_write> output: array<real>;

// Rows that one thread adds up.
const SUM_ROWS = 128u;

// Writes the least of the cells' values, the sum of their differences from it, and their volume:
// so uniform gas adds up exactly. The host adds these up in f64.
@compute @workgroup_size(GROUP_SIZE)
fn sum_open_cells(thread: Thread) {
    let number = thread_number(thread);
    let start = number / places.columns * SUM_ROWS;
    if start >= job.rows {
        return;
    }
    let end = min(start + SUM_ROWS, job.rows);
    var least = Conserved(0.0);
    var count = 0u;
    for (var row = start; row < end; row++) {
        let position = slab_position(number % places.columns, row);
        if (marks[position] & ROLES) == 0u {
            let state = input[position];
            least = select(least, state, (abs(state) < abs(least)) | vec4(count == 0u));
            count++;
        }
    }
    var sum = Conserved(0.0);
    var rows = 0u;
    for (var row = start; row < end; row++) {
        let position = slab_position(number % places.columns, row);
        if (marks[position] & ROLES) == 0u {
            let depth = depth_at(real(job.first_row + row) + 0.5);
            sum += depth * (input[position] - least);
            rows += row - start;
        }
    }
    for (var component = 0u; component < 4u; component++) {
        output[9u * number + component] = least[component];
        output[9u * number + 4u + component] = sum[component];
    }
    output[9u * number + 8u] = real(count) * depth_at(real(job.first_row + start) + 0.5) + physics.depth_rise * real(rows);
}

// Gas that is thinner, or whose heat is a smaller share of its energy, is in doubt.
const DOUBTFUL_DENSITY = 2e-18f;
const DOUBTFUL_HEAT = 4.0 * EPSILON;

var<workgroup> greatest: array<atomic<u32>, 5>;

// A workgroup a row. It writes `RowSurvey` of `src/device/survey.rs`.
@compute @workgroup_size(GROUP_SIZE)
fn survey_rows(thread: Thread) {
    let row = group_number(thread.group, thread.groups);
    var most = vec4(0.0f);
    var doubt = 0.0f;
    for (var column = thread.lane; column < places.columns && row < job.rows; column += GROUP_SIZE) {
        let position = slab_position(column, row);
        if (marks[position] & ROLES) != 0u {
            continue;
        }
        let state = input[position];
        let gas = primitive(state);
        let heat = gas.pressure * physics.energy_per_pressure;
        let rate = signal_rate(state, vec2(1.0, physics.aspect));
        if rate != NONE && is_within(state.x, DOUBTFUL_DENSITY) && heat > DOUBTFUL_HEAT * state.w {
            let speed = sqrt(dot(gas.velocity, gas.velocity)) + gas.sound;
            most = max(most, vec4(bitcast<f32>(rate), f32(speed), f32(state.x), f32(heat)));
        } else {
            doubt = 1.0f;
        }
    }
    if thread.lane < 5u {
        atomicStore(&greatest[thread.lane], 0u);
    }
    workgroupBarrier();
    // Positive numbers sort as their bits do.
    for (var which = 0u; which < 4u; which++) {
        atomicMax(&greatest[which], bitcast<u32>(most[which]));
    }
    atomicMax(&greatest[4], bitcast<u32>(doubt));
    workgroupBarrier();
    if thread.lane < 5u && row < job.rows {
        output[5u * row + thread.lane] = real(bitcast<f32>(atomicLoad(&greatest[thread.lane])));
    }
}

// Each cell has its peak overpressure, impulse and arrival time.
@compute @workgroup_size(GROUP_SIZE)
fn record_blast(thread: Thread) {
    let cell = thread_number(thread);
    if cell >= places.columns * job.rows || clock.status == UNPHYSICAL {
        return;
    }
    let position = slab_position(cell % places.columns, cell / places.columns);
    let excess = primitive(input[position]).pressure - physics.ambient_pressure;
    if excess <= 0.0 || (marks[position] & SOLID) != 0u {
        return;
    }
    output[3u * cell] = max(output[3u * cell], excess);
    output[3u * cell + 1u] += excess * clock.dt;
    if output[3u * cell + 2u] < 0.0 && excess >= physics.arrival_overpressure {
        output[3u * cell + 2u] = clock.time;
    }
}
