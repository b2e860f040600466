//! Single pictures of values that are on the host.

use crate::case::FrameField;
use crate::gas::Quantity;
use crate::lettering::brief;
use crate::picture::{
    Canvas, Contours, FieldPicture, Image, Layout, Palette, Plot, Profile, Scenery, Size, Style, paint_values,
};
use crate::{BodyState, Case, Fields};

const PANEL_SIZE: [usize; 2] = [1000, 300];

pub fn scenery(case: &Case) -> Scenery {
    let setup = case.setup();
    Scenery::new(setup.grid, setup.boundaries.periodic(), &setup.bodies)
        .with_bonded(setup.bonded.iter().map(|bonded| bonded.body).collect())
        .with_symmetry(setup.symmetry)
}

pub fn quantity_label(quantity: Quantity) -> &'static str {
    match quantity {
        Quantity::Density => "Density",
        Quantity::Pressure => "Pressure",
        Quantity::Mach => "Mach number",
        Quantity::Vorticity => "Vorticity",
        Quantity::Schlieren => "Schlieren",
    }
}

pub fn quantity_style(case: &Case, quantity: Quantity, range: [f64; 2]) -> Style {
    Style {
        label: quantity_label(quantity).to_owned(),
        title: case.title().to_owned(),
        palette: Palette::of(quantity),
        range,
        axis_names: ["x", "y"],
    }
}

pub fn contours(field: &FrameField, range: [f64; 2]) -> Option<Contours> {
    match field.range {
        Some(given) => Contours::new(field.contours, given),
        None => Contours::inside(field.contours, range),
    }
}

/// A map that can still be drawn on.
pub fn map(
    layout: Layout,
    values: &[f64],
    style: &Style,
    contours: Option<Contours>,
    bodies: Option<(&Scenery, &[BodyState])>,
) -> (FieldPicture, Canvas) {
    let paint = |range, palette: &[_]| paint_values(values, layout.grid.cells, layout.stride, range, palette);
    let lines = contours.map(|lines| lines.trace(&paint(lines.range, &lines.palette)));
    let picture = FieldPicture::new(layout, style);
    let flow = picture.flow(paint(style.range, &style.palette.table()), &lines.unwrap_or_default(), bodies);
    (picture, flow)
}

/// The bodies at one time, over which fields are shown.
pub struct Scene<'a> {
    pub scenery: &'a Scenery,
    pub bodies: &'a [BodyState],
    pub time: f64,
}

impl Scene<'_> {
    pub fn clock(&self) -> String {
        format!("t = {}", brief(self.time))
    }

    /// A line plot for each labelled field of a 1D run.
    fn panels(&self, profile: Profile, fields: &[(&str, &[f64])]) -> Image {
        let plot = |(label, values): &(&str, &[f64])| profile.plot(label, values, self.scenery, self.bodies);
        let mut plots: Vec<Plot> = fields.iter().map(plot).collect();
        plots[0].note = self.clock();
        Plot::stack(&plots, PANEL_SIZE)
    }

    pub fn state_panels(&self, profile: Profile, fields: &Fields) -> Image {
        let velocity = [&fields.velocity_x, &fields.velocity_y][profile.axis];
        self.panels(profile, &[("Density", &fields.density), ("Velocity", velocity), ("Pressure", &fields.pressure)])
    }

    /// A map, or a line plot for a 1D run.
    pub fn still(&self, values: &[f64], style: &Style, size: Size, contours: Option<Contours>) -> Image {
        if let Some(profile) = Profile::of(self.scenery.grid) {
            return self.panels(profile, &[(&style.label, values)]);
        }
        let layout = Layout::of(self.scenery.grid, self.scenery.symmetry, size);
        let (picture, flow) = map(layout, values, style, contours, Some((self.scenery, self.bodies)));
        picture.compose(&flow, &self.clock())
    }
}
