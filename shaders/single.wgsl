alias real = f32;

const EPSILON = 0x1p-23;

// Lines in a tile: 128 bytes of a row.
const TILE_LINES = 8u;
