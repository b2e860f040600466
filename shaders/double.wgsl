enable wgpu_f64;

alias real = f64;

const EPSILON = 0x1p-52;

// Lines in a tile: 128 bytes of a row.
const TILE_LINES = 4u;
