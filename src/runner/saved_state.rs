//! The file of [`Simulation::save`]: an [envelope](super::envelope) whose header has the facts by
//! which another case is told from the one that was saved.

use super::envelope::Format;
use crate::body::Motion;
use crate::grid::Symmetry;
use crate::output::files::Draft;
use crate::setup::Setup;
use crate::{Case, Error, Options, Result, Simulation};
use std::path::Path;

const FORMAT: Format = Format { mark: b"CUTSTATE", version: 1, name: "state from `save`" };

/// A part of a case, and the numbers that it must keep.
type Fact = (String, Vec<f64>);

fn facts(setup: &Setup) -> Vec<Fact> {
    let grid = setup.grid;
    let domain = [grid.origin.into(), grid.size.into(), grid.cells.map(|count| count as f64)].concat();
    let mut facts = vec![
        ("gas".to_owned(), vec![setup.gas.gamma]),
        ("domain".to_owned(), domain),
        ("symmetry".to_owned(), vec![(setup.symmetry == Symmetry::Axisymmetric).into()]),
        ("periodic sides".to_owned(), setup.boundaries.periodic().map(f64::from).into()),
        ("choice of blast maps".to_owned(), vec![setup.blast_maps.is_some().into()]),
        ("number of bodies".to_owned(), vec![setup.bodies.len() as f64]),
    ];
    facts.extend(setup.bodies.iter().map(|body| {
        let motion = match &body.motion {
            Motion::Fixed => [0.0; 3],
            Motion::Free => [1.0, 0.0, 0.0],
            Motion::Hinge(point) => [2.0, point.x, point.y],
            Motion::Slide(direction) => [3.0, direction.x, direction.y],
            Motion::Prescribed(_) => [4.0, body.motion.is_driven().into(), 0.0],
        };
        let [low, high] = body.outline.bounds();
        let shape = [low.x, low.y, high.x, high.y, body.outline.moments().area];
        (format!("body {:?}", body.name), [&motion[..], &shape, &[body.mass, body.inertia]].concat())
    }));
    facts
}

/// Another machine's round-off makes no other case.
fn agree((part, numbers): &Fact, (other_part, others): &Fact) -> bool {
    let size = numbers.iter().fold(0.0, |size, number| number.abs().max(size));
    let is_near = |(one, other): (&f64, &f64)| (one - other).abs() <= 1e-9 * one.abs() + 1e-15 * size;
    part == other_part && numbers.len() == others.len() && numbers.iter().zip(others).all(is_near)
}

impl Simulation {
    /// Writes all that changes in a run to a file, with the loads and velocities that were given.
    /// See [`Self::restore`] for an example.
    pub fn save(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.check_alive()?;
        let draft = Draft::new(path.as_ref());
        FORMAT.write(&draft, &facts(self.setup()), Some(self))?;
        draft.publish()
    }

    /// Continues from [`Self::save`], on any device and in either precision; bit for bit on the same
    /// ones. `case` is the saved run's, or one with the same gas, domain and bodies: with a later
    /// end, say.
    ///
    /// ```
    /// # use cutwave::{Case, Options, Simulation};
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("halfway.state");
    /// let case = Case::load("sod")?;
    /// let mut simulation = Simulation::new(&case, Options::default())?;
    /// simulation.advance_to(0.1)?;
    /// simulation.save(&path)?;
    ///
    /// let mut restored = Simulation::restore(&case, Options::default(), &path)?;
    /// assert_eq!((restored.time(), restored.fields()?), (0.1, simulation.fields()?));
    /// # Ok::<(), cutwave::Error>(())
    /// ```
    pub fn restore(case: &Case, options: Options, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let refusal = |reason: String| Error::Input(format!("cannot restore {}: {reason}", path.display()));
        let (saved, mut stream) = FORMAT.open::<Vec<Fact>>(path).map_err(|error| refusal(error.to_string()))?;
        if let Some(((part, _), _)) = saved.iter().zip(facts(case.setup())).find(|(saved, own)| !agree(saved, own)) {
            return Err(refusal(format!("this case differs in its {part}. Give the case that was saved")));
        }
        Self::restore_state(case, options, &mut stream)
    }
}
