//! A field as a coloured map, with bodies, axes, a colour bar and the time.

use super::canvas::{Canvas, fitted, path, text_width};
use super::image::Image;
use super::palette::Palette;
use super::raster::resample;
use super::scenery::Scenery;
use super::surface::{Anchor, FAINT_INK, INK, Surface};
use super::ticks::{Tick, linear_ticks};
use crate::grid::{Grid, Symmetry};
use crate::simulation::{BodyState, Painting};
use glam::{DAffine2, DVec2, dvec2};

/// How large to draw the flow.
#[derive(Debug, Clone, Copy)]
pub enum Size {
    /// One of many, to be encoded quickly and played on a screen.
    Frame,
    Still,
    Width(u32),
}

/// How a grid maps to the pixels of the flow's part of a picture.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    pub grid: Grid,
    pub pixels: [usize; 2],
    /// Cells to a painted pixel.
    pub stride: [usize; 2],
    /// If its mirror image about the axis is shown below it, the rows of pixels between the two.
    bore: Option<usize>,
}

impl Layout {
    /// A body of revolution shows both halves, unless they are too far apart for either to be seen.
    pub fn of(grid: Grid, symmetry: Symmetry, size: Size) -> Self {
        const WIDEST_BORE: f64 = 3.0;
        if symmetry == Symmetry::Planar || grid.origin.y > WIDEST_BORE * grid.size.y {
            return Self::new(grid, size);
        }
        let (radius, [columns, rows]) = (grid.origin.y + grid.size.y, grid.cells);
        let across = (2.0 * rows as f64 * radius / grid.size.y) as usize;
        let whole = Grid {
            origin: grid.origin.with_y(-radius),
            size: grid.size.with_y(2.0 * radius),
            cells: [columns, across],
        };
        let [width, height] = Self::new(whole, size).pixels;
        let half = ((height as f64 * grid.size.y / whole.size.y).round() as usize).max(2);
        let bore = (2.0 * half as f64 * grid.origin.y / grid.size.y).round() as usize;
        Self { bore: Some(bore), ..Self::stretched(grid, [width, half]) }
    }

    /// To scale, unless the domain is so slender that nothing would show.
    pub fn new(grid: Grid, size: Size) -> Self {
        const MOST_SLENDER: f64 = 24.0;
        const LONGEST_SIDE: f64 = 16384.0;
        let aspect = (grid.size.x / grid.size.y).clamp(1.0 / MOST_SLENDER, MOST_SLENDER);
        let fit = |width: f64, height: f64| width.min(height * aspect);
        let pixel_a_cell = (grid.cells[0] as f64).max(grid.cells[1] as f64 * aspect);
        let width = match size {
            Size::Frame => pixel_a_cell.clamp(fit(1200.0, 600.0), fit(2048.0, 1200.0)),
            Size::Still => pixel_a_cell.clamp(fit(1600.0, 800.0), fit(3200.0, 2048.0)),
            Size::Width(width) => f64::from(width).min(fit(LONGEST_SIDE, LONGEST_SIDE)),
        };
        Self::stretched(grid, [width, width / aspect].map(|side| (side.round() as usize).max(2)))
    }

    pub fn stretched(grid: Grid, pixels: [usize; 2]) -> Self {
        let stride = [0, 1].map(|axis| (grid.cells[axis] / pixels[axis]).max(1));
        Self { grid, pixels, stride, bore: None }
    }

    fn size(&self) -> DVec2 {
        dvec2(self.pixels[0] as f64, self.pixels[1] as f64)
    }

    /// The size of all that is shown, and its range along each axis.
    fn view(&self) -> (DVec2, [[f64; 2]; 2]) {
        let (size, low, high) = (self.size(), self.grid.origin, self.grid.origin + self.grid.size);
        match self.bore {
            Some(bore) => (size.with_y(2.0 * size.y + bore as f64), [[low.x, high.x], [-high.y, high.y]]),
            None => (size, [[low.x, high.x], [low.y, high.y]]),
        }
    }

    /// From the case's coordinates to pixels.
    pub fn to_pixels(self) -> DAffine2 {
        self.upright(self.grid.size) * DAffine2::from_translation(-self.grid.origin)
    }

    /// To pixels, from coordinates that run from zero to `extent` with y upward.
    fn upright(&self, extent: DVec2) -> DAffine2 {
        let scale = self.size() / extent * dvec2(1.0, -1.0);
        DAffine2::from_scale_angle_translation(scale, 0.0, dvec2(0.0, self.size().y))
    }
}

/// What a picture shows, and how.
#[derive(Debug, Clone)]
pub struct Style {
    pub label: String,
    pub title: String,
    pub palette: Palette,
    pub range: [f64; 2],
    pub axis_names: [&'static str; 2],
}

/// All that the frames of one field share, drawn once.
pub struct FieldPicture {
    pub layout: Layout,
    background: Image,
    /// The flow's top left corner.
    corner: [usize; 2],
    /// The size of lettering; margins are multiples of it.
    em: f64,
    clock_left: usize,
}

const CLOCK_EMS: f64 = 9.0;

impl FieldPicture {
    pub fn new(layout: Layout, style: &Style) -> Self {
        let (flow, ranges) = layout.view();
        let em = (flow.x / 86.0).max(flow.y / 50.0).max(13.0).round();
        let along = |axis: usize| ranges[axis];
        let widest = |ticks: &[Tick]| ticks.iter().map(|(_, label)| text_width(label, em)).fold(0.0, f64::max);
        let room = widest(&linear_ticks(along(0), 10.0)) + 4.0 * em;
        let x_ticks = linear_ticks(along(0), (flow.x / room).min(10.0));
        let y_ticks = linear_ticks(along(1), (flow.y / (3.5 * em)).min(8.0));
        let bar_height = flow.y.max(6.0 * em);
        let bar_ticks = linear_ticks(style.range, (bar_height / (2.5 * em)).min(8.0));

        let corner = dvec2(widest(&y_ticks) + 3.0 * em, 3.2 * em).round();
        let bar = (corner + dvec2(flow.x + 1.4 * em, 0.0)).round();
        let label_end = corner.x + text_width(&style.label, 1.25 * em);
        let clock_left = (corner.x + flow.x - CLOCK_EMS * em).max(label_end + em);
        let width = (bar.x + widest(&bar_ticks) + 2.8 * em).max(clock_left + (CLOCK_EMS + 1.0) * em);
        let height = corner.y + bar_height + 3.4 * em;
        // Video encoders want even sides.
        let [width, height] = [width, height].map(|side| (side as usize).next_multiple_of(2));
        let mut canvas = Canvas::new(width, height);

        canvas.text(&style.label, dvec2(corner.x, 1.7 * em), Anchor::Start, 1.25 * em, INK);
        let title_room = clock_left - label_end - 2.0 * em;
        if title_room > 6.0 * em {
            let (title, at) = (fitted(&style.title, em, title_room), dvec2(label_end + 1.2 * em, 1.79 * em));
            canvas.text(&title, at, Anchor::Start, em, FAINT_INK);
        }
        let frame = (corner, flow);
        draw_axes(&mut canvas, frame, layout.to_pixels(), [&x_ticks, &y_ticks], style.axis_names, em);
        draw_colour_bar(&mut canvas, (bar, dvec2(em, bar_height)), style, &bar_ticks, em);
        Self {
            layout,
            background: Image::from(&canvas),
            corner: [corner.x as usize, corner.y as usize],
            em,
            clock_left: clock_left as usize,
        }
    }

    /// The flow's part of the picture. `contours` are in the painting's pixels.
    pub fn flow(
        &self,
        painting: Painting,
        contours: &[[DVec2; 2]],
        bodies: Option<(&Scenery, &[BodyState])>,
    ) -> Canvas {
        let layout = self.layout;
        let extent = [0, 1].map(|axis| layout.grid.cells[axis] as f64 / layout.stride[axis] as f64);
        let mut canvas = resample(painting, extent, layout.pixels);
        let upright = layout.upright(extent.into());
        let place = |ends: &[DVec2; 2]| ends.map(|end| upright.transform_point2(end));
        if let Some(lines) = path(contours.iter().map(place), false) {
            canvas.stroke(&lines, 0.9, [0, 0, 0]);
        }
        if let Some((scenery, states)) = bodies {
            scenery.draw(&mut canvas, layout.to_pixels(), states);
        }
        if let Some(bore) = layout.bore {
            canvas.mirror_below(bore);
        }
        canvas
    }

    pub fn compose(&self, flow: &Canvas, clock: &str) -> Image {
        let mut image = self.background.clone();
        image.paste(flow, self.corner);
        let mut face = Canvas::new((CLOCK_EMS * self.em) as usize, (2.7 * self.em) as usize);
        let end = dvec2(face.width as f64, 1.7 * self.em);
        face.text(clock, end, Anchor::End, 1.25 * self.em, INK);
        image.paste(&face, [self.clock_left, 0]);
        image
    }
}

pub fn draw_axes(
    canvas: &mut Canvas,
    (corner, size): (DVec2, DVec2),
    to_pixels: DAffine2,
    [x_ticks, y_ticks]: [&[Tick]; 2],
    [x_name, y_name]: [&str; 2],
    em: f64,
) {
    let (bottom, mark) = (corner.y + size.y, 0.4 * em);
    canvas.rectangle(corner - 1.0, size + 2.0, FAINT_INK);
    for (value, label) in x_ticks {
        let x = corner.x + to_pixels.transform_point2(dvec2(*value, 0.0)).x;
        canvas.rectangle(dvec2(x - 0.5, bottom), dvec2(1.0, mark), FAINT_INK);
        canvas.text(label, dvec2(x, bottom + 1.2 * em), Anchor::Middle, em, FAINT_INK);
    }
    for (value, label) in y_ticks {
        let y = corner.y + to_pixels.transform_point2(dvec2(0.0, *value)).y;
        canvas.rectangle(dvec2(corner.x - mark, y - 0.5), dvec2(mark, 1.0), FAINT_INK);
        canvas.text(label, dvec2(corner.x - 0.7 * em, y), Anchor::End, em, FAINT_INK);
    }
    let middle = corner + 0.5 * size;
    canvas.text(x_name, dvec2(middle.x, bottom + 2.4 * em), Anchor::Middle, em, INK);
    canvas.text(y_name, dvec2(1.2 * em, middle.y), Anchor::Middle, em, INK);
}

fn draw_colour_bar(canvas: &mut Canvas, (corner, size): (DVec2, DVec2), style: &Style, ticks: &[Tick], em: f64) {
    canvas.rectangle(corner - 1.0, size + 2.0, FAINT_INK);
    for row in 0..size.y as usize {
        let colour = style.palette.colour(1.0 - (row as f64 + 0.5) / size.y);
        canvas.rectangle(corner + dvec2(0.0, row as f64), dvec2(size.x, 1.0), colour);
    }
    let [low, high] = style.range;
    for (value, label) in ticks {
        let at = corner + size * dvec2(1.0, (high - value) / (high - low));
        canvas.rectangle(at - dvec2(0.0, 0.5), dvec2(0.4 * em, 1.0), FAINT_INK);
        canvas.text(label, at + dvec2(0.7 * em, 0.0), Anchor::Start, em, FAINT_INK);
    }
}
