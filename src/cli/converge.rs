//! `cutwave converge`.

use super::arguments::ConvergeArguments;
use super::console::Console;
use super::signals::{SettingUp, catch_interrupts};
use super::{Ending, run};
use crate::body::Motion;
use crate::output::{Destination, Folder, Status};
use crate::runner::{Convergence, GridResult, Run};
use crate::{Case, Error, Result};

pub fn converge(arguments: &ConvergeArguments) -> Result<Ending> {
    catch_interrupts();
    let setting_up = SettingUp::begin();
    let cases = arguments.cells.iter().map(|cells| Ok(arguments.case.load(Some(*cells))?));
    let mut cases: Vec<Case> = cases.collect::<Result<_>>()?;
    let cells = |case: &Case| case.setup().grid.cells;
    cases.sort_by_key(|case| (case.setup().grid.cell_count(), cells(case)));
    if cases.len() < 2 || cases.windows(2).any(|pair| cells(&pair[0]) == cells(&pair[1])) {
        let cure = "give two or more different grids, as in --cells 100,200,400";
        return Err(Error::Input(format!("--cells: {cure}; an order takes three")));
    }
    let (flags, overwrite) = (&arguments.run, arguments.folder.overwrite);
    let console = Console { quiet: flags.quiet };
    let destination = arguments.case.destination(arguments.folder.out.clone(), overwrite, "_converge");
    destination.spare(&arguments.case.source)?;
    destination.check()?;
    // A case or a device that will not do is refused before old results are cleared.
    crate::Simulation::new(&cases[cases.len() - 1], flags.settings().0)?;
    let folder = Folder::claim(&destination)?;
    drop(setting_up);

    let mut results = Vec::new();
    let mut all_done = true;
    for case in cases {
        let name = format!("cells_{}x{}", cells(&case)[0], cells(&case)[1]);
        folder.make_subfolder(&name)?;
        let mut run = run::start(case, &Destination::Given { path: folder.join(&name), overwrite }, flags)?;
        match run::complete(&mut run, flags)? {
            Status::Interrupted => return Ok(Ending::Interrupted),
            status => all_done &= status == Status::Done,
        }
        results.push(final_state(&mut run)?);
        console.say("");
    }
    if let Some((finest, coarser)) = results.split_last().filter(|_| all_done) {
        let convergence = Convergence::new(coarser, finest);
        convergence.write(&folder)?;
        console.say(&convergence.table());
        console.say(&format!("Results: {} (convergence.csv, convergence.png)", folder.path().display()));
    } else {
        console.warn("the grids are not compared, since --max-steps stopped them at different times");
    }
    Ok(Ending::Finished)
}

fn final_state(run: &mut Run) -> Result<GridResult> {
    let bodies = run.case().setup().bodies.iter().zip(run.simulation.bodies());
    let moving = bodies.filter(|(body, _)| !matches!(body.motion, Motion::Fixed));
    let bodies = moving.map(|(_, state)| *state).collect();
    Ok(GridResult { bodies, peaks: run.peaks().clone(), fields: run.simulation.fields()? })
}
