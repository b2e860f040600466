// Colours a slab. `src/device/shade.rs` is the twin.
//
// `extra` holds the request: the quantity, the strides, the palette's last index, the range's low
// end and the palette's entries per unit (as bits of f32), and then the palette.

// The pixels, and then two rows of sums and counts, by which a slab hands the pixels that straddle
// a seam to the next. Slabs take turns with them, as `job.is_first` says.
@group(0) @binding(5) var<storage, read_write> output: array<u32>;

const DENSITY = 0u;
const PRESSURE = 1u;
const MACH = 2u;
const VORTICITY = 3u;
const PALETTE = 6u;

// The derivative of density and the two velocities across a cell, one-sided next to a solid.
fn slope(position: u32, step: u32, has_before: bool, has_after: bool) -> vec3<real> {
    let is_gas = vec2(has_before && (marks[position - step] & SOLID) == 0u, has_after && (marks[position + step] & SOLID) == 0u);
    let before = input[select(position, position - step, is_gas.x)];
    let after = input[select(position, position + step, is_gas.y)];
    let rise = vec3(after.x, after.yz / after.x) - vec3(before.x, before.yz / before.x);
    return select(rise, 0.5 * rise, all(is_gas));
}

fn value_at(column: u32, row: u32) -> real {
    let position = slab_position(column, row - job.first_row);
    let state = input[position];
    let gas = primitive(state);
    switch extra[0] {
        case DENSITY: { return state.x; }
        case PRESSURE: { return gas.pressure; }
        case MACH: { return sqrt(dot(gas.velocity, gas.velocity)) / gas.sound; }
        default: {}
    }
    let along_x = slope(position, 1u, column > 0u, column + 1u < places.columns);
    let along_y = slope(position, pitch(), row > 0u, row + 1u < places.rows) * physics.aspect;
    return select(sqrt(along_x.x * along_x.x + along_y.x * along_y.x) / state.x, along_x.z - along_y.y, extra[0] == VORTICITY);
}

// A thread a pixel, of those rows of pixels that meet the slab.
@compute @workgroup_size(GROUP_SIZE)
fn paint(thread: Thread) {
    let stride = vec2(extra[1], extra[2]);
    let size = (vec2(places.columns, places.rows) + stride - 1u) / stride;
    let pixel = thread_number(thread) + job.first_row / stride.y * size.x;
    let corner = vec2(pixel % size.x, pixel / size.x) * stride;
    let end = min(corner + stride, vec2(places.columns, job.first_row + job.rows));
    if corner.y >= end.y {
        return;
    }
    let carried = size.x * size.y + 2u * (pixel % size.x) + 2u * size.x * job.is_first;
    var sum = 0.0f;
    var count = 0u;
    if corner.y < job.first_row {
        sum = bitcast<f32>(output[carried]);
        count = output[carried + 1u];
    }
    for (var row = max(corner.y, job.first_row); row < end.y; row++) {
        for (var column = corner.x; column < end.x; column++) {
            if (marks[slab_position(column, row - job.first_row)] & SOLID) == 0u {
                sum += f32(value_at(column, row));
                count++;
            }
        }
    }
    if end.y == job.first_row + job.rows {
        let to_carry = size.x * size.y + 2u * (pixel % size.x) + 2u * size.x * (1u - job.is_first);
        output[to_carry] = bitcast<u32>(sum);
        output[to_carry + 1u] = count;
    }
    let level = (sum / f32(max(count, 1u)) - bitcast<f32>(extra[4])) * bitcast<f32>(extra[5]) + 0.5f;
    output[pixel] = select(0u, extra[PALETTE + u32(clamp(level, 0.0f, f32(extra[3])))], count > 0u);
}
