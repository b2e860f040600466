// Cells and their sides: the twin of `src/cut/lattice.rs`. The sides are left, right, bottom and top.

fn index_of(cell: u32) -> vec2<u32> {
    return vec2(cell & ((1u << places.row_shift) - 1u), cell >> places.row_shift);
}

fn sign_of(side: u32) -> real {
    return select(real(-1.0), real(1.0), side % 2u == 1u);
}

fn unit_along(axis: u32) -> vec2<real> {
    return select(vec2<real>(1.0, 0.0), vec2<real>(0.0, 1.0), axis == 1u);
}

fn step_of(side: u32) -> vec2<real> {
    return sign_of(side) * unit_along(side / 2u);
}

// A cell's width and height, in widths of a cell.
fn cell_size() -> vec2<real> {
    return vec2(1.0, 1.0 / physics.aspect);
}

// The depth at a height above a cell's centre. At the centre, it is the cell's volume.
fn depth_in(cell: u32, above: real) -> real {
    return depth_at(real(index_of(cell).y) + 0.5 + above);
}

fn is_on_edge(cell: u32, side: u32) -> bool {
    return index_of(cell)[side / 2u] == side % 2u * (vec2(places.columns, places.rows)[side / 2u] - 1u);
}

// The next cell across a side, or NONE.
fn beside(cell: u32, side: u32) -> u32 {
    let axis = side / 2u;
    let stride = 1u << (axis * places.row_shift);
    if !is_on_edge(cell, side) {
        return select(cell - stride, cell + stride, side % 2u == 1u);
    }
    let across = (vec2(places.columns, places.rows)[axis] - 1u) * stride;
    return select(NONE, select(cell + across, cell - across, side % 2u == 1u), places.periodic[axis] != 0u);
}

// The steps from one cell to another, the shorter way round a periodic domain.
fn separation(first: u32, second: u32) -> vec2<i32> {
    let steps = vec2<i32>(index_of(second)) - vec2<i32>(index_of(first));
    let counts = vec2<i32>(vec2(places.columns, places.rows) * places.periodic);
    return select(steps, steps - counts * sign(steps), 2 * abs(steps) > counts);
}

// The boundary face at one end of a cell's line.
fn face_of(cell: u32, side: u32) -> u32 {
    return index_of(cell)[1u - side / 2u] + min(side, 2u) * places.rows + select(0u, places.columns, side == 3u);
}
