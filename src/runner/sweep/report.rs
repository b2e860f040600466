//! A sweep's plots, and the page that links its runs.

use super::table::{as_number, result_names};
use super::{SweepRow, Variation, names};
use crate::lettering::brief;
use crate::output::report::parts::{PLOT_SIZE, cards, document, grid, omission, section, table};
use crate::output::{Status, files, folder};
use crate::picture::{Axis, Effort, Plot, SERIES_COLOURS, Series, escape_markup, extremes};
use crate::{Error, Result};
use glam::dvec2;
use std::collections::BTreeMap;
use std::path::Path;

const PLOTS: &str = "plots";
/// This keeps a sweep of a thousand bodies quick to gather.
const MOST_RESULTS: usize = 150;
/// Values whose greatest is this many times their least get a logarithmic axis.
const WIDE_RANGE: f64 = 50.0;

pub struct Report<'a> {
    pub title: &'a str,
    pub folder: &'a Path,
    pub variations: &'a [Variation],
    pub rows: &'a [SweepRow],
}

impl Report<'_> {
    /// A curve for each combination of the other keys. Values that are not all numbers are numbered.
    fn plot(&self, result: &str, varied: usize) -> Plot {
        let Variation { key, values } = &self.variations[varied];
        let numbers: Option<Vec<f64>> = values.iter().map(|value| as_number(value)).collect();
        let range = extremes(numbers.iter().flatten().copied());
        let label = if numbers.is_some() { key.clone() } else { format!("{key}, numbered as given from 1") };
        let places = numbers.unwrap_or_else(|| (1..=values.len()).map(|number| number as f64).collect());
        let places: BTreeMap<&String, f64> = values.iter().zip(places).collect();
        let mut curves: Vec<Series> = Vec::new();
        let mut curve_numbers = BTreeMap::new();
        for row in self.rows {
            let others = row.values.iter().enumerate().filter(|(index, _)| *index != varied);
            let label =
                others.map(|(index, value)| format!("{} {value}", names::short_key(&self.variations[index].key)));
            let label = label.collect::<Vec<_>>().join(", ");
            let number = *curve_numbers.entry(label.clone()).or_insert(curves.len());
            if number == curves.len() {
                curves.push(Series { label, points: Vec::new() });
            }
            // A run that was stopped early does not compare with the others.
            let value = row.result(result).filter(|_| row.status == Some(Status::Done));
            curves[number].points.push(dvec2(places[&row.values[varied]], value.unwrap_or(f64::NAN)));
        }
        let has_legend = curves.len() <= SERIES_COLOURS.len();
        for curve in &mut curves {
            curve.points.sort_by(|one, other| one.x.total_cmp(&other.x));
            if !has_legend {
                curve.label.clear();
            }
        }
        let logarithmic = range.is_some_and(|[low, high]| low > 0.0 && high >= WIDE_RANGE * low);
        Plot {
            x: Axis { logarithmic, ..Axis::new(&label) },
            y: Axis::new(result),
            series: curves,
            dots: true,
            ..Plot::default()
        }
    }

    /// Writes the plots against one key, and gives their section of the page.
    fn plots_against(&self, varied: usize, results: &[&str]) -> Result<String> {
        let key = &self.variations[varied].key;
        let mut drawings = Vec::new();
        for result in results {
            let plot = self.plot(result, varied);
            if plot.series.iter().flat_map(|curve| &curve.points).any(|point| point.is_finite()) {
                drawings.push(plot.svg(PLOT_SIZE));
                let mut png = Vec::new();
                let encoded = Plot::stack(&[plot], [720, 420]).write_png(&mut png, Effort::Quick);
                encoded.map_err(|error| Error::Disk(format!("cannot draw {result}: {error}")))?;
                files::create_folders(&self.folder.join(PLOTS))?;
                files::write_shared(&self.folder.join(PLOTS).join(names::plot_file(result, key)), &png)?;
            }
        }
        let others: Vec<&str> = self.variations.iter().map(|other| &*other.key).filter(|other| other != key).collect();
        let legend = match others.is_empty() || drawings.is_empty() {
            true => String::new(),
            false => format!("<p>A curve for each value of {}.</p>", escape_markup(&others.join(", "))),
        };
        Ok(section(&format!("Against {}", escape_markup(key)), &(legend + &grid(drawings))))
    }

    fn runs(&self, results: &[&str]) -> String {
        let keys = self.variations.iter().map(|variation| &*variation.key);
        let cells = |row: &SweepRow| {
            let link = match row.status.is_some() && self.folder.join(&row.folder).join(folder::REPORT).exists() {
                true => format!(r#"<a href="{0}/{1}">{0}</a>"#, row.folder, folder::REPORT),
                false => row.folder.clone(),
            };
            let values = row.values.iter().map(|value| escape_markup(value));
            let numbers = results.iter().map(|name| row.result(name).map(brief).unwrap_or_default());
            [link, row.status_name().to_owned()].into_iter().chain(values).chain(numbers).collect()
        };
        table(["run", "status"].into_iter().chain(keys).chain(results.iter().copied()), self.rows.iter().map(cells))
    }

    pub fn write(&self) -> Result<()> {
        let all = result_names(self.rows);
        let results = &all[..all.len().min(MOST_RESULTS)];
        let mut counts = BTreeMap::<&str, usize>::new();
        self.rows.iter().for_each(|row| *counts.entry(row.status_name()).or_default() += 1);
        let failure = |row: &SweepRow| {
            Some(format!(r#"<p class="error">{}: {}</p>"#, row.folder, escape_markup(row.error.as_ref()?)))
        };
        let mut content = cards(counts.into_iter().map(|(status, count)| (status, count.to_string())))
            + &self.runs(results)
            + &omission(MOST_RESULTS, all.len(), "results in sweep.csv")
            + &section("Failures", &self.rows.iter().filter_map(failure).collect::<String>());
        for varied in 0..self.variations.len() {
            content += &self.plots_against(varied, results)?;
        }
        let title = if self.title.is_empty() { "A cutwave sweep" } else { self.title };
        files::write_shared(&self.folder.join(folder::REPORT), document(title, &content).as_bytes())
    }
}
