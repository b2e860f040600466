//! A measure of overlap by brute force, which shares no code with contact.

use crate::body::{Body, Enclosure};
use glam::{DVec2, dvec2};

fn edges(body: &Body, shift: DVec2) -> Vec<[DVec2; 2]> {
    let turn = DVec2::from_angle(body.angle);
    let place = |point: &DVec2| body.position + shift + turn.rotate(*point);
    let pairs = body.outline.loops.iter().flat_map(|points| points.iter().zip(points.iter().cycle().skip(1)));
    pairs.map(|(from, to)| [place(from), place(to)]).collect()
}

fn depth(point: DVec2, edges: &[[DVec2; 2]]) -> f64 {
    let is_to_the_right = |[a, b]: &&[DVec2; 2]| {
        (a.y > point.y) != (b.y > point.y) && point.x < a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x)
    };
    if edges.iter().filter(is_to_the_right).count() % 2 == 0 {
        return 0.0;
    }
    let distance = |&[a, b]: &[DVec2; 2]| {
        point.distance(a.lerp(b, ((point - a).dot(b - a) / a.distance_squared(b)).clamp(0.0, 1.0)))
    };
    edges.iter().map(distance).fold(f64::INFINITY, f64::min)
}

/// The shortest move that uncrosses two edges. It shows a thin plate that sticks through another.
fn crossing(first: [DVec2; 2], second: [DVec2; 2]) -> f64 {
    let beyond = |[a, b]: [DVec2; 2], ends: [DVec2; 2]| {
        let [p, q] = ends.map(|end| (b - a).perp_dot(end - a));
        if p * q < 0.0 { p.abs().min(q.abs()) / a.distance(b) } else { 0.0 }
    };
    beyond(first, second).min(beyond(second, first))
}

fn between(first: &Body, second: &Body, shift: DVec2) -> f64 {
    let outlines = [edges(first, DVec2::ZERO), edges(second, shift)];
    let near = [(0, second, shift), (1, first, DVec2::ZERO)].map(|(side, other, shift)| {
        let is_near = |[a, b]: &[DVec2; 2]| a.distance(other.position + shift) <= other.radius + a.distance(*b);
        outlines[side].iter().copied().filter(is_near).collect::<Vec<_>>()
    });
    let depths = (0..2).flat_map(|side| {
        let other = &outlines[1 - side];
        near[side].iter().flat_map(|&[a, b]| [a, a.midpoint(b)]).map(move |point| depth(point, other))
    });
    let crossings = near[0].iter().flat_map(|&edge| near[1].iter().map(move |&other| crossing(edge, other)));
    depths.chain(crossings).fold(0.0, f64::max)
}

/// In cells, for an enclosure whose sides are each a whole wall or none.
pub fn deepest_overlap(bodies: &[Body], enclosure: &Enclosure) -> f64 {
    let size = enclosure.grid.size;
    let period = DVec2::select(enclosure.periodic.into(), size, DVec2::ZERO);
    let mut deepest: f64 = 0.0;
    for (index, body) in bodies.iter().enumerate() {
        for other in bodies[..index].iter().filter(|other| other.is_movable() || body.is_movable()) {
            let laps = ((body.position - other.position) / size).round();
            let shift = laps * period;
            if body.position.distance(other.position + shift) < body.radius + other.radius {
                deepest = deepest.max(between(body, other, shift));
            }
        }
        for [point, _] in edges(body, DVec2::ZERO).into_iter().filter(|_| body.is_movable()) {
            for (end, depths) in [-point, point - size].into_iter().enumerate() {
                let is_wall = |axis: usize| f64::from(!enclosure.walls[axis][end].is_empty());
                deepest = deepest.max((depths * dvec2(is_wall(0), is_wall(1))).max_element());
            }
        }
    }
    deepest / enclosure.grid.spacing().min_element()
}
