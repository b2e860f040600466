//! Layers that take their gas from an earlier run.

use super::fault::{Checked, Fault, each, require};
use super::format::{Document, EarlierRun, Layer, Run};
use super::values::{Positive, SPACE};
use super::{Case, flow, outputs, packing};
use crate::expression::{Condition, Expression};
use crate::gas::{Conserved, Gas};
use crate::grid::{Grid, Symmetry};
use crate::lettering::brief;
use crate::setup::Snapshot;
use crate::{Error, Result};
use glam::DVec3;
use std::path::Path;

/// How an earlier run ended.
pub struct LastState {
    pub case: Case,
    pub time: f64,
    /// Each body's x, y and angle, and its velocity.
    pub bodies: Vec<(DVec3, [f64; 2])>,
    /// The gas, and the unit in which it is packed.
    pub gas: (Snapshot, Conserved),
}

/// Reads a run's folder. That takes a simulation, so it is handed in from above.
pub type RunOpener = fn(&Path) -> Result<LastState>;

pub fn no_runs(folder: &Path) -> Result<LastState> {
    Err(Error::Input(format!("this case cannot start from the run in {}", folder.display())))
}

impl Layer {
    pub fn earlier_run(&self) -> Option<&EarlierRun> {
        if let Some(Run::Stored(run)) = &self.run { Some(run) } else { None }
    }
}

/// Replaces each folder by the gas that its run ended with, so that the case no longer needs it.
pub fn read_runs(document: &mut Document, folder: &Path, open: RunOpener, warnings: &mut Vec<String>) -> Checked<()> {
    each("initial", &mut document.initial, |layer| {
        if let Some(Run::Folder(name)) = &layer.run {
            let run = open(&folder.join(name)).map_err(|error| Fault::new("run", error))?;
            layer.run = Some(Run::Stored(store(name, run, warnings)));
        }
        Ok(())
    })
    .map(drop)
}

fn store(
    name: &str,
    LastState { case, time, bodies, gas: (snapshot, unit) }: LastState,
    warnings: &mut Vec<String>,
) -> EarlierRun {
    let Case { document, setup, .. } = &case;
    if time < setup.end_time {
        warnings.push(format!(
            "the run in {name} has reached only t = {} of {}, and its gas is taken from then. To go on, use `cutwave resume {name}`.",
            brief(time),
            brief(setup.end_time)
        ));
    }
    let mut bodies = setup.bodies.iter().zip(bodies);
    if let Some((body, (pose, velocity))) = bodies.find(|(body, (pose, _))| *pose != body.center.extend(0.0)) {
        warnings.push(format!(
            "only gas is taken from the run in {name}, where body \"{}\" had moved. To go on with it, place it as that run's summary.json says: at {:?}, with velocity {:?}.",
            body.name, [pose.x, pose.y], velocity
        ));
    }
    let ambient = setup.blast_maps.map(|gauge| gauge.ambient_pressure);
    EarlierRun {
        folder: name.to_owned(),
        time,
        gas: document.gas.clone(),
        domain: document.domain.clone(),
        ambient_pressure: ambient.or_else(|| outputs::background(&document.initial, &setup.grid)).map(Positive),
        tnt: Some(Positive(case.tnt())).filter(|mass| mass.0 > 0.0),
        state: packing::pack(&snapshot, unit),
    }
}

/// An earlier run's gas, and the part of the layer's `region` in which it lies.
pub fn layer(
    run: &EarlierRun,
    region: Option<&str>,
    (gas, grid, symmetry): (Gas, &Grid, Symmetry),
) -> Checked<(Condition, Snapshot)> {
    let word = |symmetry| if symmetry == Symmetry::Planar { "planar" } else { "axisymmetric" };
    require(
        run.domain.symmetry == symmetry,
        "",
        format_args!(
            "the run in {} has the domain.symmetry \"{}\", but this case has \"{}\". Give both the same",
            run.folder,
            word(run.domain.symmetry),
            word(symmetry)
        ),
    )?;
    require(
        run.gas.gamma == gas.gamma,
        "",
        format_args!(
            "the run in {} has gas.gamma {}, but this case has {}. Give both the same gas",
            run.folder, run.gas.gamma, gas.gamma
        ),
    )?;
    let own = flow::grid(&run.domain)?;
    let ([left, right], [bottom, top]) = (run.domain.x.0, run.domain.y.0);
    require(
        (own.origin + own.size).min(grid.origin + grid.size).cmpgt(own.origin.max(grid.origin)).all(),
        "",
        format_args!(
            "the run in {} spans x {left} to {right} and y {bottom} to {top}, which is all outside this domain. Make them overlap",
            run.folder
        ),
    )?;
    let snapshot = packing::unpack(&run.state, gas, own, symmetry).ok_or_else(|| {
        Fault::new(
            "state",
            "is damaged, or from a newer cutwave. Name the earlier run's folder in place of this object",
        )
    })?;
    let mut text = format!("x >= {left:e} && x <= {right:e} && y >= {bottom:e} && y <= {top:e}");
    text.extend(region.map(|region| format!(" && ({region})")));
    let condition = Expression::parse(&text, SPACE).ok().and_then(|inside| Condition::new(&inside));
    Ok((condition.ok_or_else(|| Fault::new("", "its `where` is too long. Shorten it"))?, snapshot))
}
