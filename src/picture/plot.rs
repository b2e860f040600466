//! Line plots.

use super::canvas::{Canvas, fitted, text_width};
use super::image::Image;
use super::range::{extremes, widened};
use super::scenery::BODY_FILL;
use super::surface::{Anchor, FAINT_INK, INK, RULE, SERIES_COLOURS, Surface, Svg};
use super::ticks::{Tick, linear_ticks, logarithmic_ticks};
use glam::{DVec2, dvec2};

const EM: f64 = 14.0;
/// Around the plotting area: left and top, then right and bottom.
const MARGINS: [DVec2; 2] = [dvec2(6.0 * EM, 3.0 * EM), dvec2(2.2 * EM, 3.6 * EM)];

#[derive(Debug, Clone, Default)]
pub struct Axis {
    pub label: String,
    pub logarithmic: bool,
    /// That of the data if `None`.
    pub range: Option<[f64; 2]>,
}

impl Axis {
    pub fn new(label: &str) -> Self {
        Self { label: label.to_owned(), ..Self::default() }
    }

    fn place(&self, value: f64) -> f64 {
        if self.logarithmic { value.log10() } else { value }
    }

    fn span(&self, values: impl Iterator<Item = f64>, padding: f64) -> [f64; 2] {
        if let Some(range) = self.range {
            return range.map(|end| self.place(end));
        }
        let [low, high] = widened(extremes(values.map(|value| self.place(value))));
        [low - padding * (high - low), high + padding * (high - low)]
    }

    fn ticks(&self, span: [f64; 2], count: f64) -> Vec<Tick> {
        if self.logarithmic { logarithmic_ticks(span, count) } else { linear_ticks(span, count) }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Series {
    /// Left out of the legend if empty.
    pub label: String,
    /// A point that is not finite breaks the line.
    pub points: Vec<DVec2>,
}

#[derive(Debug, Clone, Default)]
pub struct Plot {
    /// The label of `y` heads the plot.
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    /// Stretches of x that a body covers.
    pub solids: Vec<[f64; 2]>,
    /// Whether each point gets a dot.
    pub dots: bool,
    /// Written at the top right, in place of a legend.
    pub note: String,
}

impl Plot {
    /// The size at which x and y have one scale, within reason, given the ratio of their ranges.
    pub fn size_to_scale(width: f64, aspect: f64) -> DVec2 {
        let margins = MARGINS[0] + MARGINS[1];
        let height = ((width - margins.x) / aspect).clamp(80.0, 560.0);
        (dvec2((height * aspect).clamp(240.0, width - margins.x), height) + margins).round()
    }

    pub fn svg(&self, size: DVec2) -> String {
        let mut svg = Svg::default();
        self.draw(&mut svg, DVec2::ZERO, size);
        svg.finish(size)
    }

    /// Plots of one size, each above the next.
    pub fn stack(plots: &[Plot], [width, height]: [usize; 2]) -> Image {
        let [width, height] = [width, height].map(|side| side.next_multiple_of(2));
        let mut canvas = Canvas::new(width, height * plots.len());
        let size = dvec2(width as f64, height as f64);
        for (index, plot) in plots.iter().enumerate() {
            plot.draw(&mut canvas, dvec2(0.0, size.y * index as f64), size);
        }
        Image::from(&canvas)
    }

    fn draw(&self, surface: &mut dyn Surface, origin: DVec2, size: DVec2) {
        let (corner, area) = ((origin + MARGINS[0]).round(), (size - MARGINS[0] - MARGINS[1]).round());
        let far = corner + area;
        let points = || self.series.iter().flat_map(|series| &series.points);
        let x_span = self.x.span(points().map(|point| point.x), if self.dots { 0.05 } else { 0.0 });
        let y_span = self.y.span(points().map(|point| point.y), 0.06);
        let across = |x: f64| corner.x + area.x * (x - x_span[0]) / (x_span[1] - x_span[0]);
        let up = |y: f64| far.y - area.y * (y - y_span[0]) / (y_span[1] - y_span[0]);

        for (value, label) in self.x.ticks(x_span, (area.x / (7.0 * EM)).min(10.0)) {
            let x = across(value);
            surface.rectangle(dvec2(x - 0.5, corner.y), dvec2(1.0, area.y), RULE);
            surface.text(&label, dvec2(x, far.y + 1.1 * EM), Anchor::Middle, EM, FAINT_INK);
        }
        for (value, label) in self.y.ticks(y_span, (area.y / (2.6 * EM)).min(8.0)) {
            let y = up(value);
            surface.rectangle(dvec2(corner.x, y - 0.5), dvec2(area.x, 1.0), RULE);
            surface.text(&label, dvec2(corner.x - 0.6 * EM, y), Anchor::End, EM, FAINT_INK);
        }
        for solid in &self.solids {
            let [from, to] = solid.map(|end| across(end).clamp(corner.x, far.x));
            if to > from {
                surface.rectangle(dvec2(from, corner.y), dvec2((to - from).max(1.0), area.y), BODY_FILL);
            }
        }
        surface.rectangle(dvec2(corner.x, far.y), dvec2(area.x, 1.0), FAINT_INK);
        surface.rectangle(dvec2(corner.x - 1.0, corner.y), dvec2(1.0, area.y + 1.0), FAINT_INK);

        for (series, &colour) in self.series.iter().zip(SERIES_COLOURS.iter().cycle()) {
            let place = |point: &DVec2| dvec2(across(self.x.place(point.x)), up(self.y.place(point.y)));
            let placed: Vec<DVec2> = series.points.iter().map(place).collect();
            for strand in placed.split(|point| !point.is_finite()).filter(|strand| !strand.is_empty()) {
                let mut strand: Vec<DVec2> = strand.iter().map(|point| point.clamp(corner, far)).collect();
                strand.dedup_by(|point, kept| point.distance_squared(*kept) < 0.25);
                surface.line(&strand, 1.8, colour);
                if self.dots || strand.len() == 1 {
                    strand.iter().for_each(|point| surface.dot(*point, 3.5, colour));
                }
            }
        }

        let below = dvec2(corner.x + 0.5 * area.x, far.y + 2.5 * EM);
        surface.text(&self.x.label, below, Anchor::Middle, EM, INK);
        self.draw_heading(surface, [corner.x, far.x], corner.y - 1.3 * EM);
    }

    fn draw_heading(&self, surface: &mut dyn Surface, [left, right]: [f64; 2], y: f64) {
        surface.text(&self.y.label, dvec2(left, y), Anchor::Start, 1.2 * EM, INK);
        if !self.note.is_empty() {
            surface.text(&self.note, dvec2(right, y), Anchor::End, 1.2 * EM, INK);
        }
        let coloured = self.series.iter().zip(SERIES_COLOURS);
        let entries: Vec<_> = coloured.filter(|(series, _)| !series.label.is_empty()).collect();
        let room = right - left - text_width(&self.y.label, 1.2 * EM) - EM;
        let room_each = room / entries.len() as f64 - 2.0 * EM;
        let mut end = right;
        for (series, colour) in entries.into_iter().rev() {
            let label = fitted(&series.label, EM, room_each.max(5.0 * EM));
            let start = end - text_width(&label, EM);
            surface.text(&label, dvec2(start, y), Anchor::Start, EM, FAINT_INK);
            surface.dot(dvec2(start - 0.6 * EM, y), 0.3 * EM, colour);
            end = start - 2.0 * EM;
        }
    }
}
