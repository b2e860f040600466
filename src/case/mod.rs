//! Case files: reading, checking, and turning them into a [`Setup`].

mod bodies;
mod built_in;
mod charges;
mod decode;
mod earlier;
mod edit;
mod fault;
mod flow;
mod format;
mod format_body;
mod format_output;
mod format_shape;
mod limits;
mod materials;
mod outputs;
mod packing;
mod placement;
mod plan;
mod rejection;
mod revolution;
mod shapes;
mod source;
#[cfg(test)]
mod tests;
mod text;
mod values;
mod warnings;

pub(crate) use earlier::{LastState, RunOpener};
pub(crate) use plan::{FrameField, FramesPlan, OutputPlan, Reference, Schedule};
pub(crate) use rejection::Rejection;

use crate::body::Mechanics;
use crate::gas::Gas;
use crate::grid::Symmetry;
use crate::import::{self, Drawing, Refusal};
use crate::setup::Setup;
use crate::{Error, Result};
use fault::{Checked, Fault, require};
use format::Document;
use shapes::Findings;
use source::Source;
use std::path::Path;
use std::sync::Arc;

/// A checked description of a problem.
#[derive(Debug, Clone)]
pub struct Case {
    /// As it was written, so that a change of grid resolves curves afresh.
    source: Arc<Source>,
    /// With defaults filled in and files read.
    document: Arc<Document>,
    setup: Setup,
    output: OutputPlan,
    file_warnings: Vec<String>,
    open_run: RunOpener,
}

impl Case {
    /// The same case with one key changed, as by `--set KEY.PATH=VALUE`.
    pub fn with(&self, key_path: &str, value: &str) -> Result<Self> {
        let mut source = Source::clone(&self.source);
        source.change(key_path, value)?;
        Ok(Self::check(source, self.open_run)?)
    }

    /// The case as it runs, with defaults filled in and imported outlines written out.
    pub fn to_json(&self) -> String {
        text::write(&serde_json::to_value(&*self.document).expect("every key is a string"))
    }

    /// A file or a built-in case, with `(key path, value)` changes made before anything is checked.
    pub(crate) fn read(
        file_or_name: &Path,
        changes: &[(String, String)],
        open_run: RunOpener,
    ) -> std::result::Result<Self, Rejection> {
        let mut source = Source::open(file_or_name)?;
        for (key_path, value) in changes {
            source.change(key_path, value)?;
        }
        Self::check(source, open_run)
    }

    pub(crate) fn parse(text: &str, open_run: RunOpener) -> Result<Self> {
        Ok(Self::check(Source::parse(text, "case".to_owned(), Path::new(""))?, open_run)?)
    }

    /// A case that starts from no run's folder.
    pub(crate) fn self_contained(text: &str) -> Result<Self> {
        Self::parse(text, earlier::no_runs)
    }

    /// Whether a file begins as a case does, whatever its extension.
    pub(crate) fn is_case_file(path: &Path) -> bool {
        import::read_text(path, limits::FILE_BYTES).is_ok_and(|file| text::begins_as_object(&file.text))
    }

    /// A shape file on its own, within the limits of a case.
    pub(crate) fn read_drawing(path: &Path) -> std::result::Result<Drawing, Refusal> {
        placement::unplaced(path)
    }

    /// The built-in cases: name, title and text.
    pub(crate) fn built_in() -> Vec<(&'static str, String, &'static str)> {
        let title =
            |text: &str| Some(serde_json::from_str::<serde_json::Value>(text).ok()?["title"].as_str()?.to_owned());
        built_in::CASES.iter().map(|&(name, text)| (name, title(text).unwrap_or_default(), text)).collect()
    }

    /// The JSON Schema of case files.
    pub(crate) fn schema() -> String {
        let mut schema = schemars::schema_for!(Document).to_value();
        respell_defaults(&mut schema);
        format!("{schema:#}\n")
    }

    pub(crate) fn title(&self) -> &str {
        &self.document.title
    }

    /// The kilograms of TNT in its charges, and in those of the runs that it starts from.
    pub(crate) fn tnt(&self) -> f64 {
        let masses = self.document.initial.iter().filter_map(|layer| match &layer.charge {
            Some(charge) => charge.tnt.as_ref(),
            None => layer.earlier_run()?.tnt.as_ref(),
        });
        masses.map(|mass| mass.0).sum()
    }

    /// What anyone who uses the results must know of the model.
    pub(crate) fn caution(&self) -> Option<&'static str> {
        (self.tnt() > 0.0).then_some(
            "TNT is modelled as a ball of perfect gas, which gives an impulse 15 to 30% too low. That is the unsafe \
             side, and no finer grid cures it: allow for it in any design.",
        )
    }

    /// What is allowed but likely to disappoint, each as a sentence with its cure.
    pub(crate) fn warnings(&self, single_precision: bool) -> Vec<String> {
        warnings::warnings(self, single_precision)
    }

    pub(crate) fn setup(&self) -> &Setup {
        &self.setup
    }

    pub(crate) fn output(&self) -> &OutputPlan {
        &self.output
    }

    /// Adds the file and the line to a fault, which knows only its JSON path.
    pub(crate) fn report(&self, fault: Fault) -> Error {
        self.source.report(fault)
    }

    fn check(mut source: Source, open_run: RunOpener) -> std::result::Result<Self, Rejection> {
        let mut findings = Findings::default();
        let (document, setup, output) = resolve(&source, open_run, &mut findings)
            .map_err(|fault| Rejection::new(&source, fault, findings.sketch.take()))?;
        // A change of grid must not read an earlier run again, whose folder may be gone by then.
        for (index, layer) in document.initial.iter().enumerate() {
            if let Some(run) = layer.earlier_run() {
                source.value["initial"][index]["run"] = serde_json::json!(run);
            }
        }
        let case = Self {
            source: Arc::new(source),
            document: Arc::new(document),
            setup,
            output,
            file_warnings: findings.warnings,
            open_run,
        };
        flow::try_formulas(&case.setup).map_err(|fault| case.report(fault))?;
        Ok(case)
    }
}

fn resolve(source: &Source, open_run: RunOpener, findings: &mut Findings) -> Checked<(Document, Setup, OutputPlan)> {
    // Before all else, since another version may have other keys.
    if let Some(version) = source.value["version"].as_f64() {
        let known = format::VERSION;
        require(
            version == known as f64,
            "version",
            format_args!(
                "is {version}, but this cutwave reads version {known}. Write {known}, or install a newer cutwave"
            ),
        )?;
    }
    let mut document: Document = decode::decode(&source.value)?;
    let (gas, cfl, end_time) = (Gas { gamma: document.gas.gamma }, document.time.cfl, document.time.end.0);
    require(
        document.title.len() <= limits::TITLE_BYTES,
        "title",
        format_args!("is longer than the limit of {} bytes. Shorten it", limits::TITLE_BYTES),
    )?;
    require(gas.gamma > 1.0, "gas.gamma", format_args!("must be above 1 (air has 1.4), but is {:?}", gas.gamma))?;
    require(cfl > 0.0 && cfl <= 1.0, "time.cfl", format_args!("must be above 0 and at most 1, but is {cfl:?}"))?;
    let grid = flow::grid(&document.domain)?;
    let symmetry = document.domain.symmetry;
    if symmetry == Symmetry::Axisymmetric {
        revolution::check(&document)?;
    }
    earlier::read_runs(&mut document, &source.folder, open_run, &mut findings.warnings)?;
    let initial = flow::initial(&mut document.initial, gas, &grid, symmetry)?;
    let charges = charges::charges(&document.initial, &grid, symmetry)?;
    let boundaries = flow::boundaries(&document.boundaries, &grid, &initial)?;
    let (bodies, references, bonded) =
        bodies::bodies(&mut document.bodies, shapes::Shaper::new(&grid, &source.folder, findings), symmetry, end_time)?;
    let mechanics = Mechanics {
        gravity: document.gravity.into(),
        restitution: document.contact.restitution.0,
        friction: document.contact.friction.0,
    };
    let probes = outputs::probes(&document.output.probes, &grid)?;
    let blast_maps = document
        .output
        .blast_maps
        .as_mut()
        .map(|maps| outputs::blast_gauge(maps, &document.initial, &grid))
        .transpose()?;
    let plan = outputs::plan(&document.output, end_time, references)?;
    let setup = Setup {
        gas,
        grid,
        symmetry,
        boundaries,
        initial,
        charges,
        bodies,
        bonded,
        mechanics,
        cfl,
        end_time,
        probes,
        blast_maps,
    };
    Ok((document, setup, plan))
}

/// Rewrites the schema's default values from serde's spelling into a case's.
fn respell_defaults(schema: &mut serde_json::Value) {
    for (key, value) in schema.as_object_mut().into_iter().flatten() {
        if key == "default" {
            *value = serde_json::from_str(&text::write(value)).unwrap_or_default();
        } else {
            respell_defaults(value);
        }
    }
    schema.as_array_mut().into_iter().flatten().for_each(respell_defaults);
}
