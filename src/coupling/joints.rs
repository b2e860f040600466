//! Finds how a moving outline goes on from one facet to the next.

use crate::cut::{CutMesh, Facet, PortLink, SAME_POINT};
use crate::device::FacetLinks;

/// The joints at the end of one facet and at the start of the next.
pub fn joints_between(mesh: &CutMesh, last: &Facet, next: &Facet) -> [usize; 2] {
    let joints = if last.gap_to(next).abs().max_element() > SAME_POINT {
        [joint_at(mesh, last, 1, PortLink::leads_outside), joint_at(mesh, next, 0, PortLink::leads_outside)]
    } else if last.piece == next.piece && last.image == next.image {
        [Some(FacetLinks::INNER); 2]
    } else {
        let through =
            |facet, end, other: &Facet| joint_at(mesh, facet, end, |link| link.neighbour() == Some(other.piece));
        through(last, 1, next).zip(through(next, 0, last)).map_or([None; 2], |(end, start)| [Some(end), Some(start)])
    };
    joints.map(|joint| joint.unwrap_or(FacetLinks::LOOSE))
}

/// The joint at the port that holds one end of a facet, among those that `accept` takes.
#[inline(always)]
fn joint_at(mesh: &CutMesh, facet: &Facet, end: usize, accept: impl Fn(PortLink) -> bool) -> Option<usize> {
    let (pieces, point) = (&*mesh.pieces, facet.ends()[end].to_array());
    if facet.piece < pieces.regular_count() {
        return accept(pieces.regular_ports(facet.piece)[end]).then_some(FacetLinks::FIRST_PORT + end);
    }
    let holds_end = |port: usize| {
        let side = pieces.ports[port].side();
        let past = (point[1 - side.axis()] - pieces.middle(port)).abs() - 0.5 * pieces.width(port);
        (point[side.axis()] - side.end() as f64).abs() < SAME_POINT && past < SAME_POINT
    };
    let port = pieces.ports_of(facet.piece).position(|port| accept(pieces.ports[port]) && holds_end(port))?;
    Some(FacetLinks::FIRST_PORT + port).filter(|&joint| joint < FacetLinks::JOINTS)
}
