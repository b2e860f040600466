// Reads the host's plans. `src/device/plan.rs` describes them.

@group(0) @binding(5) var<storage, read_write> output: array<Conserved>;

// The top bit of a spot marks a piece, and that of a piece's cell the largest piece in it.
const TOP_BIT = 1u << 31u;

const OWN = 1u;
const FLIP = 2u;
const MIRROR = 4u;
const BOUNDARY = 8u;
const ACTION_BITS = 4u;

const INFLOW_SLOT = 1u;

// The numbers in a log before its probes, and in each piece's sample after them.
const LOG_HEAD = 10u;
const SAMPLE_LENGTH = 5u;

fn is_piece(spot: u32) -> bool {
    return spot >= TOP_BIT;
}

fn cell_of(spot: u32) -> u32 {
    if is_piece(spot) {
        return indices[places.piece_index + spot - TOP_BIT] & ~TOP_BIT;
    }
    return spot;
}

// `part` is 0 for a piece's state, 1 for that after the first sweep, and 2 and 3 for its pushes.
fn piece_slot(spot: u32, part: u32) -> u32 {
    return places.first_slot + 2u + (spot - TOP_BIT) + part * places.pieces;
}

fn present_log() -> u32 {
    return (clock.logged - 1u) * places.log_length;
}

fn log_state(at: u32, state: Conserved) {
    logs[at] = state.x;
    logs[at + 1u] = state.y;
    logs[at + 2u] = state.z;
    logs[at + 3u] = state.w;
}

fn measure(state: Conserved) {
    report_rate(signal_rate(state, vec2(1.0, physics.aspect)));
}
