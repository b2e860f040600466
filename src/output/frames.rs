//! Frames for a video: coloured on the device, then composed and encoded on other threads.

use super::folder::{Folder, frame_file};
use super::queue::Queue;
use super::stills::{contours, quantity_label, quantity_style};
use super::{files, timetable};
use crate::case::FramesPlan;
use crate::gas::Quantity;
use crate::picture::{Contours, Effort, FieldPicture, Layout, Plot, Profile, Scenery, Size, time_label};
use crate::simulation::{Paint, Painting, StepRecord};
use crate::workers::{Workers, core_count};
use crate::{BodyState, Case, DeviceChoice, Result, Simulation};
use std::sync::Arc;

enum Look {
    Map { picture: Arc<FieldPicture>, palette: Vec<[u8; 4]>, contours: Option<Arc<Contours>> },
    Line { profile: Profile, pixels: [usize; 2] },
}

struct Reel {
    quantity: Quantity,
    range: [f64; 2],
    look: Look,
}

pub struct Frames {
    reels: Vec<Reel>,
    scenery: Arc<Scenery>,
    /// What the clock must tell apart.
    spacing: f64,
    queue: Queue,
}

impl Frames {
    pub fn new(case: &Case, plan: &FramesPlan, ranges: &[[f64; 2]], scenery: Arc<Scenery>, workers: Workers) -> Self {
        let (grid, end) = (case.setup().grid, case.setup().end_time);
        let layout = Layout::of(grid, scenery.symmetry, plan.width.map_or(Size::Frame, Size::Width));
        let reels = plan.fields.iter().zip(ranges).map(|(field, &range)| {
            let look = if let Some(profile) = Profile::of(grid) {
                let width = plan.width.map_or(1000, |width| width.max(320) as usize);
                Look::Line { profile, pixels: [width, width * 9 / 20] }
            } else {
                let style = quantity_style(case, field.quantity, range);
                Look::Map {
                    picture: Arc::new(FieldPicture::new(layout, &style)),
                    palette: style.palette.table(),
                    contours: contours(field, range).map(Arc::new),
                }
            };
            Reel { quantity: field.quantity, range, look }
        });
        Self {
            reels: reels.collect(),
            scenery,
            spacing: timetable::spacing(&plan.schedule, end).min(0.1 * end),
            queue: Queue::new(workers, 8),
        }
    }

    /// The threads that are to draw the frames of a simulation. Where its own fill the cores, one more
    /// would push one of them aside in the midst of a task, and all the others would wait for that.
    pub fn workers_for(simulation: &Simulation) -> Result<Workers> {
        let (own, cores) = (simulation.workers(), core_count());
        if simulation.options().device == DeviceChoice::Cpu && own.count() >= cores.max(2) {
            return Ok(own.clone());
        }
        // A GPU can outrun one encoder.
        Workers::new(Some((cores / 2).clamp(1, 6)))
    }

    /// What the device must paint for one frame of each map.
    pub fn paints(&self) -> Vec<Paint<'_>> {
        let mut paints = Vec::new();
        for &Reel { quantity, range, ref look } in &self.reels {
            let Look::Map { picture, palette, contours } = look else { continue };
            let colors = Paint { quantity, range, palette, stride: picture.layout.stride };
            paints.push(colors);
            paints.extend(contours.as_ref().map(|lines| Paint {
                range: lines.range,
                palette: &lines.palette,
                ..colors
            }));
        }
        paints
    }

    /// Makes a frame of each map, from the paintings for [`Self::paints`].
    pub fn write_maps(
        &mut self,
        record: StepRecord,
        paintings: Vec<Painting>,
        folder: &Folder,
        number: usize,
    ) -> Result<()> {
        let mut paintings = paintings.into_iter();
        for Reel { quantity, look, .. } in &self.reels {
            let Look::Map { picture, contours, .. } = look else { continue };
            let Some(painting) = paintings.next() else { break };
            let levels = contours.clone().and_then(|lines| Some((lines, paintings.next()?)));
            let (picture, (clock, scenery, bodies)) = (Arc::clone(picture), self.scene(record));
            let path = folder.join(&frame_file(*quantity, number));
            self.queue.push(move || {
                let lines = levels.map(|(lines, levels)| lines.trace(&levels));
                let flow = picture.flow(painting, &lines.unwrap_or_default(), Some((&scenery, &bodies)));
                files::write_png(&path, &picture.compose(&flow, &clock), Effort::Quick)
            })?;
        }
        Ok(())
    }

    /// Makes a frame of each line plot, from values that it reads from the device.
    pub fn write_plots(&mut self, simulation: &mut Simulation, folder: &Folder, number: usize) -> Result<()> {
        for &Reel { quantity, range, ref look } in &self.reels {
            let &Look::Line { profile, pixels } = look else { continue };
            let (values, (clock, scenery, bodies)) = (simulation.quantity(quantity)?, self.scene(simulation.record()));
            let path = folder.join(&frame_file(quantity, number));
            self.queue.push(move || {
                let mut plot = profile.plot(quantity_label(quantity), &values, &scenery, &bodies);
                (plot.y.range, plot.note) = (Some(range), clock);
                files::write_png(&path, &Plot::stack(&[plot], pixels), Effort::Quick)
            })?;
        }
        Ok(())
    }

    /// The clock and the bodies, for another thread to draw.
    fn scene(&self, record: StepRecord) -> (String, Arc<Scenery>, Vec<BodyState>) {
        (time_label(record.time, self.spacing), self.scenery.with_solids(record.solids), record.bodies.to_vec())
    }

    /// Waits until every frame is in its file.
    pub fn drain(&mut self) -> Result<()> {
        self.queue.drain()
    }
}
