//! Frames for a video: coloured on the device, then composed and encoded on other threads.

use super::folder::{Folder, frame_file};
use super::queue::Queue;
use super::stills::{contours, quantity_label, quantity_style};
use super::{files, timetable};
use crate::case::FramesPlan;
use crate::gas::Quantity;
use crate::picture::{Contours, Effort, FieldPicture, Image, Layout, Plot, Profile, Scenery, Size, time_label};
use crate::simulation::Paint;
use crate::{Case, Result, Simulation};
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
    pub fn new(case: &Case, plan: &FramesPlan, ranges: &[[f64; 2]], scenery: Arc<Scenery>) -> Result<Self> {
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
        // A GPU can outrun one encoder.
        let threads = std::thread::available_parallelism().map_or(1, |cores| (cores.get() / 2).clamp(1, 6));
        Ok(Self {
            reels: reels.collect(),
            scenery,
            spacing: timetable::spacing(&plan.schedule, end).min(0.1 * end),
            queue: Queue::new(threads, 8)?,
        })
    }

    pub fn capture(&mut self, simulation: &mut Simulation, folder: &Folder, number: usize) -> Result<()> {
        for &Reel { quantity, range, ref look } in &self.reels {
            let clock = time_label(simulation.time(), self.spacing);
            let (scenery, bodies) =
                (self.scenery.with_solids(simulation.record().solids), simulation.bodies().to_vec());
            let draw: Box<dyn FnOnce() -> Image + Send> = match look {
                Look::Map { picture, palette, contours } => {
                    let stride = picture.layout.stride;
                    let mut paint = |range, palette: &[_]| simulation.paint(Paint { quantity, range, palette, stride });
                    let painting = paint(range, palette)?;
                    let levels = contours.as_ref().map(|lines| paint(lines.range, &lines.palette)).transpose()?;
                    let (picture, contours) = (Arc::clone(picture), contours.clone());
                    Box::new(move || {
                        let lines = contours.zip(levels).map(|(lines, levels)| lines.trace(&levels));
                        let flow = picture.flow(painting, &lines.unwrap_or_default(), Some((&scenery, &bodies)));
                        picture.compose(&flow, &clock)
                    })
                }
                &Look::Line { profile, pixels } => {
                    let values = simulation.quantity(quantity)?;
                    Box::new(move || {
                        let mut plot = profile.plot(quantity_label(quantity), &values, &scenery, &bodies);
                        (plot.y.range, plot.note) = (Some(range), clock);
                        Plot::stack(&[plot], pixels)
                    })
                }
            };
            let path = folder.join(&frame_file(quantity, number));
            self.queue.push(move || files::write_png(&path, &draw(), Effort::Quick))?;
        }
        Ok(())
    }

    /// Waits until every frame is in its file.
    pub fn drain(&mut self) -> Result<()> {
        self.queue.drain()
    }
}
