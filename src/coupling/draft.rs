//! The paper's step 4: the walls at the end of a step, and the way there from the present ones.

use super::band::BandWriter;
use super::regroup::{Fallbacks, Move, Regrouper};
use super::shift::{RigidShift, Shift};
use super::{Frame, Skins};
use crate::Result;
use crate::body::{Body, Course};
use crate::bonded::Time;
use crate::cut::{BodyOutline, CutMesh, Cutter, PIECES_PER_TASK, Pose, Scene};
use crate::device::{Band, Update};
use crate::workers::Workers;

/// No wall crosses a whole cell in a step unless it moves this many cells along an axis.
const LEAST_LEAP: f64 = 0.99;

/// What a draft starts from.
#[derive(Clone, Copy)]
pub struct Present<'a> {
    pub frame: &'a Frame,
    pub mesh: &'a CutMesh,
    pub poses: &'a [Pose],
    pub skins: &'a Skins,
    pub workers: &'a Workers,
}

/// Its mesh, band, writer and poses change places with the present ones when the step is taken.
pub struct Draft {
    pub mesh: CutMesh,
    pub band: Band,
    pub writer: BandWriter,
    pub poses: Vec<Pose>,
    pub cutter: Cutter,
    pub regrouper: Regrouper,
    outlines: Vec<BodyOutline>,
    /// Where it has the bodies, and how it went, until it is taken.
    courses: Vec<Course>,
    outcome: Option<Result<Fallbacks>>,
}

impl Draft {
    /// Of walls that stay where they are.
    pub fn in_place(
        update: &mut Update,
        frame: &Frame,
        bodies: &[Body],
        skins: &Skins,
        workers: &Workers,
    ) -> Result<Self> {
        let mut draft = Self {
            mesh: CutMesh::new(frame.lattice),
            band: Band::default(),
            writer: BandWriter::default(),
            poses: Vec::new(),
            cutter: Cutter::default(),
            regrouper: Regrouper::default(),
            outlines: bodies.iter().map(|body| BodyOutline::new(&body.outline, &frame.grid)).collect(),
            courses: bodies.iter().map(Body::course).collect(),
            outcome: None,
        };
        draft.place(frame, skins);
        let scene = Scene { outlines: &draft.outlines, poses: &draft.poses, spacing: frame.spacing };
        draft.cutter.cut(&mut draft.mesh, (scene, &frame.is_wall), workers, || {})?;
        draft.writer.write(&mut draft.band, frame, &draft.mesh, &draft.courses, skins, workers)?;
        draft.regrouper.group_in_place(update, &mut draft.band.groups, frame, &draft.mesh, workers)?;
        Ok(draft)
    }

    /// Drafts the step that ends with the bodies on these courses, unless that has been done.
    /// Returns whether it did.
    pub fn renew(
        &mut self,
        update: &mut Update,
        present: Present,
        courses: impl Iterator<Item = Course> + Clone,
    ) -> bool {
        let is_new = self.outcome.is_none() || !self.courses.iter().copied().eq(courses.clone());
        if is_new {
            self.courses.clear();
            self.courses.extend(courses);
            self.outcome = Some(self.draft(update, present));
        }
        is_new
    }

    pub fn take_outcome(&mut self) -> Result<Fallbacks> {
        self.outcome.take().unwrap_or(Ok(Fallbacks::default()))
    }

    /// Puts the outlines on their courses.
    fn place(&mut self, frame: &Frame, skins: &Skins) {
        self.poses.clear();
        self.poses.extend(self.courses.iter().map(|course| Pose { position: course.position, angle: course.angle }));
        skins.renew_outlines(frame, &mut self.outlines);
    }

    fn draft(&mut self, update: &mut Update, present: Present) -> Result<Fallbacks> {
        let (Present { frame, skins, workers, .. }, spacing) = (present, present.frame.spacing);
        // The mesh can only reuse its records once the band has let go of them.
        self.band.pieces.clone_from(&present.mesh.pieces);
        self.place(frame, skins);
        // For each body, forwards and backwards in time.
        let shift = |(body, (&from, &to))| match skins.solid(body) {
            Some((solids, solid)) => [Time::Start, Time::End].map(|time| Shift::Skin { solids, solid, time, spacing }),
            None => RigidShift::both_ways(from, to, spacing).map(Shift::Rigid),
        };
        let shifts: Vec<_> = present.poses.iter().zip(&self.poses).enumerate().map(shift).collect();
        let may_leap = shifts.iter().zip(&self.outlines).any(|([shift, _], outline)| match shift {
            Shift::Rigid(shift) => shift.farthest(outline.radius / spacing).max_element() > LEAST_LEAP,
            Shift::Skin { .. } => true,
        });
        let Self { mesh, band, writer, poses, cutter, regrouper, outlines, courses, .. } = self;
        let scene = Scene { outlines, poses, spacing };
        cutter.cut(mesh, (scene, &frame.is_wall), workers, || regrouper.sweep(present.mesh, &shifts, workers))?;
        let walls = Move { frame, meshes: [present.mesh, mesh], shifts: &shifts, may_leap, workers };
        regrouper.compare(walls);
        let mut groups = std::mem::take(&mut band.groups);
        let (fallbacks, written) = workers.join(
            mesh.pieces.count() >= 2 * PIECES_PER_TASK,
            || regrouper.regroup(update, &mut groups, walls),
            || writer.write(band, frame, mesh, courses, skins, workers),
        );
        band.groups = groups;
        written.and(fallbacks)
    }
}
