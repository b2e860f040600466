alias real = f32;

// Lines in a tile: 128 bytes of a row.
const TILE_LINES = 8u;
