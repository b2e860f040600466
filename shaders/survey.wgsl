// Passes over a slab that only read the gas. `src/cpu/survey.rs` is the twin.

@group(0) @binding(5) var<storage, read_write> output: array<real>;

// Rows that one thread adds up.
const SUM_ROWS = 128u;

// Writes the least of the cells' values, the sum of their differences from it, and their number:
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
    for (var row = start; row < end; row++) {
        let position = slab_position(number % places.columns, row);
        sum += select(Conserved(0.0), input[position] - least, (marks[position] & ROLES) == 0u);
    }
    for (var component = 0u; component < 4u; component++) {
        output[9u * number + component] = least[component];
        output[9u * number + 4u + component] = sum[component];
    }
    output[9u * number + 8u] = real(count);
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
