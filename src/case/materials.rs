//! Checks the keys of bodies that bend and break.

use super::bodies::Names;
use super::fault::{Checked, Fault, each, require};
use super::format_body::{Body, Motion};
use super::values::region;
use crate::bonded::Material;
use crate::setup::{BondedSpec, Probe};

/// `None` for a rigid body. `number` is its place among all the bodies.
pub fn bonded(body: &Body, number: usize, marker_names: &mut Names) -> Checked<Option<BondedSpec>> {
    let Some(given) = &body.material else {
        let cure = "needs a body with a `material`. Give it one, or remove this";
        require(body.clamp.is_none(), "clamp", cure)?;
        return require(body.markers.is_empty(), "markers", cure).map(|()| None);
    };
    let cure = "must be \"free\" for a body with a `material`. Hold it with a `clamp`";
    require(matches!(body.motion, Motion::Free), "motion", cure)?;
    let rigid_keys = [
        ("inertia", body.inertia.is_some()),
        ("springs", !body.springs.is_empty()),
        ("torsion_spring", body.torsion_spring.is_some()),
        ("repeat", body.repeat.is_some()),
    ];
    for (key, is_given) in rigid_keys {
        require(!is_given, key, "is only for rigid bodies. Remove it, or the `material`")?;
    }
    let material = Material {
        young: given.young.0,
        poisson: given.poisson,
        particle_size: given.particle_size.0,
        breaking_strain: given.breaking_strain.as_ref().map(|strain| strain.0),
        damping: given.damping.0,
    };
    if let Some((key, rule)) = material.fault() {
        return Err(Fault::new(key, rule).under("material"));
    }
    let clamp =
        body.clamp.as_deref().map(|text| region(Some(text)).map_err(|fault| Fault::new("clamp", fault.message)));
    let markers = each("markers", &body.markers, |marker| {
        marker_names.claim(&marker.name.0).map(|()| Probe { name: marker.name.0.clone(), at: marker.at.into() })
    })?;
    Ok(Some(BondedSpec { body: number, material, clamp: clamp.transpose()?, markers }))
}
