//! report.html: one page, with nothing outside it, made from the run's other files.

pub mod parts;

use super::files;
use super::folder::{self, Folder, frame_file, table_file};
use super::summary::Summary;
use super::tables::Rows;
use crate::body::Motion;
use crate::grid::Symmetry;
use crate::lettering::brief;
use crate::picture::{Axis, Plot, Profile, SERIES_COLOURS, Series, escape_markup};
use crate::{Case, Result};
use base64::prelude::*;
use parts::{PLOT_SIZE, cards, decimated, document, grid, omission, plot, section, table};

// These keep the page small, however many bodies and steps there are.
const MOST_CURVES: usize = SERIES_COLOURS.len();
const MOST_PATHS: usize = 200;
const MOST_TABLE_ROWS: usize = 20;
const MOST_CASE_CHARACTERS: usize = 20_000;

struct Page<'a> {
    case: &'a Case,
    summary: &'a Summary,
    folder: &'a Folder,
}

impl Page<'_> {
    fn image(&self, file: &str) -> String {
        let Ok(bytes) = std::fs::read(self.folder.join(file)) else {
            return String::new();
        };
        format!(r#"<img alt="{file}" src="data:image/png;base64,{}">"#, BASE64_STANDARD.encode(bytes))
    }

    fn rows(&self, file: &str, most: u64) -> Rows {
        Rows::read(&self.folder.join(file), most).unwrap_or_default()
    }

    /// A plot for each `(column, label)`, with a curve for each of the first few named tables.
    fn plots(&self, subfolder: &str, names: &[&str], x: &str, columns: &[(&str, &str)]) -> String {
        let read = |name: &&str| ((*name).to_owned(), self.rows(&table_file(subfolder, name), 10_000));
        let tables: Vec<(String, Rows)> = names.iter().take(MOST_CURVES).map(read).collect();
        let plots = columns.iter().filter(|_| !names.is_empty()).map(|(column, label)| {
            let curve = |(name, rows): &(String, Rows)| {
                let (mut points, loops) = (decimated(rows.points(x, column)), rows.points(x, "loop"));
                // A point that is no number parts one loop's curve from the next.
                let changes = loops.windows(2).filter(|pair| pair[0].y != pair[1].y);
                points.extend(changes.map(|pair| pair[0].midpoint(pair[1]).with_y(f64::NAN)));
                points.sort_by(|first, second| first.x.total_cmp(&second.x));
                Series { label: name.clone(), points }
            };
            plot(x, label, tables.iter().map(curve).collect())
        });
        grid(plots) + &omission(MOST_CURVES, names.len(), &format!("files in {subfolder}/"))
    }

    fn overview(&self) -> String {
        let summary = self.summary;
        let word = |value: serde_json::Value| value.as_str().unwrap_or_default().to_owned();
        let seconds = &summary.seconds;
        let facts = cards([
            ("Status", word(serde_json::json!(summary.status))),
            ("Time", brief(summary.time)),
            ("Steps", summary.steps.to_string()),
            ("Cells", format!("{} × {}", summary.cells[0], summary.cells[1])),
            ("Device", summary.device_name.clone()),
            ("Precision", word(serde_json::json!(summary.precision))),
            ("Cell-steps a second", format!("{:.1} M", summary.cell_steps_per_second / 1e6)),
            ("Seconds", format!("{:.1}", seconds.setup + seconds.fluid + seconds.coupling + seconds.output)),
        ]);
        let error = summary.error.as_ref().map(|error| format!(r#"<p class="error">{}</p>"#, escape_markup(error)));
        let caution = self.case.caution().map(|caution| format!(r#"<p class="caution">{caution}</p>"#));
        let rings = (self.case.setup().symmetry == Symmetry::Axisymmetric).then_some(
            "<p>The flow is axisymmetric about y = 0. Masses, forces and energies are those of whole rings.</p>",
        );
        facts
            + &error.unwrap_or_default()
            + &caution.unwrap_or_default()
            + rings.unwrap_or_default()
            + &self.image(folder::FINAL_PICTURE)
    }

    fn frames(&self, count: usize) -> String {
        let fields = self.case.output().frames.iter().flat_map(|plan| &plan.fields);
        let shown = count.min(if fields.clone().count() > 2 { 2 } else { 4 });
        let numbers = (1..=shown).map(|part| count * part / shown - 1);
        grid(fields.flat_map(|field| numbers.clone().map(|number| self.image(&frame_file(field.quantity, number)))))
    }

    fn body_table(&self) -> String {
        let columns = ["mass", "x", "y", "angle", "velocity x", "velocity y", "angular velocity", "peak speed"];
        let rows = self.summary.bodies.iter().map(|body| {
            let (u, v, spin) = (body.velocity_x, body.velocity_y, body.angular_velocity);
            (&*body.name, [body.mass, body.x, body.y, body.angle, u, v, spin, body.peak_speed].map(Some))
        });
        named_table("bodies", columns, rows)
    }

    fn force_table(&self) -> String {
        let rows = self.summary.bodies.iter();
        let rows = rows.map(|body| (&*body.name, [body.peak_force, body.impulse_x, body.impulse_y].map(Some)));
        named_table("bodies", ["peak force", "impulse x", "impulse y"], rows)
    }

    fn probe_table(&self) -> String {
        let rows = self.summary.probes.iter();
        let rows =
            rows.map(|probe| (&*probe.name, [Some(probe.peak_overpressure), Some(probe.impulse), probe.arrival_time]));
        named_table("probes", ["peak overpressure", "impulse", "arrival time"], rows)
    }

    fn motion(&self, names: &[&str]) -> String {
        let domain = self.case.setup().grid;
        if let Some(profile) = Profile::of(domain) {
            let velocity = format!("velocity_{}", profile.axis_name());
            return self.plots(
                folder::BODIES,
                names,
                "time",
                &[(profile.axis_name(), "Position"), (&velocity, "Velocity")],
            );
        } else if names.is_empty() {
            return String::new();
        }
        let is_few = names.len() <= MOST_CURVES;
        let path = |name: &&str| Series {
            label: if is_few { (*name).to_owned() } else { String::new() },
            points: self.rows(&table_file(folder::BODIES, name), if is_few { 400 } else { 40 }).points("x", "y"),
        };
        let series: Vec<Series> = names.iter().take(MOST_PATHS).map(path).collect();
        let points = series.iter().flat_map(|path| &path.points);
        let corners = (domain.origin, domain.origin + domain.size);
        let (low, high) = points.fold(corners, |(low, high), point| (low.min(*point), high.max(*point)));
        let paths = Plot {
            x: Axis { range: Some([low.x, high.x]), ..Axis::new("x") },
            y: Axis { range: Some([low.y, high.y]), ..Axis::new("Path of the centre of mass") },
            series,
            ..Plot::default()
        };
        let columns = [
            ("velocity_x", "Velocity x"),
            ("velocity_y", "Velocity y"),
            ("angle", "Angle"),
            ("angular_velocity", "Angular velocity"),
        ];
        paths.svg(Plot::size_to_scale(2.0 * PLOT_SIZE.x, (high.x - low.x) / (high.y - low.y)))
            + &omission(MOST_PATHS, names.len(), "paths")
            + &self.plots(folder::BODIES, names, "time", &columns)
    }

    fn conservation(&self) -> String {
        let rows = self.rows(folder::HISTORY, 1000);
        let curve = |name: &str| Series {
            label: name.replace('_', " "),
            points: rows.points("time", &format!("{name}_error")),
        };
        let mut plots = vec![
            plot("time", "Relative error", ["mass", "energy"].map(curve).into()),
            plot("time", "Relative error", ["momentum_x", "momentum_y"].map(curve).into()),
        ];
        if self.summary.notable_dissipation.is_some() {
            let series = Series { points: rows.points("time", "contact_dissipation"), ..Series::default() };
            plots.push(plot("time", "Energy that contact dissipated", vec![series]));
        }
        let errors = self.summary.conservation_errors().into_iter().map(|(name, error)| (name, format!("{error:.1e}")));
        "<p>Relative errors of gas plus bodies, after what crossed the boundaries and what walls, constraints, \
         contact and drives put in or took out.</p>"
            .to_owned()
            + &cards(errors)
            + &grid(plots)
    }

    fn safeguards(&self) -> String {
        let counts = self.summary.safeguard_counts().into_iter();
        "<p>How often each acted. All of them conserve mass, momentum and energy.</p>".to_owned()
            + &cards(counts.map(|(name, count)| (name.replace('_', " "), count.to_string())))
    }

    fn case(&self) -> String {
        let text = self.case.to_json();
        let shown: String = text.chars().take(MOST_CASE_CHARACTERS).collect();
        let omission = omission(MOST_CASE_CHARACTERS, text.chars().count(), "characters of case.json");
        format!("<pre>{}</pre>{omission}", escape_markup(&shown))
    }
}

/// A row of numbers for each of the first few bodies or probes.
fn named_table<'a, const COUNT: usize>(
    what: &str,
    columns: [&str; COUNT],
    rows: impl ExactSizeIterator<Item = (&'a str, [Option<f64>; COUNT])>,
) -> String {
    let omission = omission(MOST_TABLE_ROWS, rows.len(), &format!("{what} in summary.json"));
    let rows = rows.take(MOST_TABLE_ROWS).map(|(name, values)| {
        let values = values.map(|value| value.map_or("none".to_owned(), brief));
        [escape_markup(name)].into_iter().chain(values).collect()
    });
    table(["name"].into_iter().chain(columns), rows) + &omission
}

pub fn write(case: &Case, summary: &Summary, frame_count: usize, folder: &Folder) -> Result<()> {
    let page = Page { case, summary, folder };
    let (setup, references) = (case.setup(), &case.output().references);
    let names = |keep: &dyn Fn(usize) -> bool| -> Vec<&str> {
        (0..setup.bodies.len()).filter(|body| keep(*body)).map(|body| &*setup.bodies[body].name).collect()
    };
    let all = names(&|_| true);
    let moving = names(&|body| !matches!(setup.bodies[body].motion, Motion::Fixed));
    let referenced = names(&|body| references.get(body).is_some_and(Option::is_some));
    let probes: Vec<&str> = setup.probes.iter().map(|probe| &*probe.name).collect();

    let loads = [("force_x", "Force x"), ("force_y", "Force y"), ("torque", "Torque")];
    let coefficients = [("drag", "Drag coefficient"), ("lift", "Lift coefficient")];
    let gas =
        [("pressure", "Pressure"), ("density", "Density"), ("velocity_x", "Velocity x"), ("velocity_y", "Velocity y")];
    let sections = [
        page.overview(),
        section("Frames", &page.frames(frame_count)),
        section("Space and time", &grid(folder::SPACE_TIME_PICTURES.map(|file| page.image(file)))),
        section("Blast maps", &grid(folder::BLAST_PICTURES.map(|file| page.image(file)))),
        section("Bodies", &(page.body_table() + &page.motion(&moving))),
        section("Forces", &(page.force_table() + &page.plots(folder::BODIES, &all, "time", &loads))),
        section("Coefficients", &page.plots(folder::COEFFICIENTS, &referenced, "time", &coefficients)),
        section("Outlines", &page.plots(folder::SURFACES, &all, "distance", &[("pressure", "Pressure at the end")])),
        section("Probes", &(page.probe_table() + &page.plots(folder::PROBES, &probes, "time", &gas))),
        section("Conservation", &page.conservation()),
        section("Safeguards", &page.safeguards()),
        section("Case", &page.case()),
    ];
    let title = if case.title().is_empty() { "A cutwave run" } else { case.title() };
    files::write_text(&folder.join(folder::REPORT), &document(title, &sections.concat()))
}
