//! `systole run`: simulates a program, compiling it first if it is a recurrence.

use clap::Args;
use systole_compiler::Language;
use systole_simulator::{Data, element_name};

use crate::args::{
    Common, DesignArgs, EngineArgs, MachineArgs, ProblemArgs, SaveArgs, TraceArgs, parse_cell,
};
use crate::failure::Failure;
use crate::output::{Answer, report};

const EXAMPLES: &str = "\
Examples:
  systole run examples/newton.rec -i x=1,2,3,0.5 -i r=0.5,2.5,6.5,0.25
  systole run examples/matmul.isa --data examples/matmul.json --json
  systole run examples/fir.rec -p n=8,taps=3 --random 1 --verify";

/// Simulate an array program, or compile a recurrence and simulate it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Run {
    #[command(flatten)]
    problem: ProblemArgs,
    /// Also evaluate the equations directly, and fail on any difference
    #[arg(long)]
    verify: bool,
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    machine: MachineArgs,
    /// Break a cell, so that its registers stay 0; may be repeated
    #[arg(long, value_name = "ROW,COL", value_parser = parse_cell, help_heading = "Machine")]
    stuck: Vec<(usize, usize)>,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    trace: TraceArgs,
    #[command(flatten)]
    save: SaveArgs,
}

impl Run {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let mut options = self.engine.options(common);
        (options.machine, options.stuck) = (self.machine.machine()?, self.stuck);
        let mut problem = self.problem.sized(common)?;
        if self.verify && problem.source.language() != Language::Recurrence {
            return Err(Failure::usage(
                "--verify needs the equations of a .rec file, and this is an array program",
            ));
        }
        let compile_options = self.design.options(&self.problem, common);
        let design = problem.instance.compile(&compile_options)?;
        self.problem.complete(&mut problem, common)?;

        self.trace.write(&problem, &design.program, &options, common)?;
        let run = design
            .program
            .run(&problem.inputs, &options)
            .map_err(|error| problem.explain(error))?;

        let mut report = report::of_design(&run.report, &design);
        if self.verify {
            compare(&run.outputs, &problem.instance.evaluate(&problem.inputs, &compile_options)?)?;
            report.insert("verified".to_owned(), true.into());
        }
        let answer = Answer::from(&run.outputs).report(report);
        self.save.write(&answer)?;
        common.print(&answer)
    }
}

/// Names the first element in which the array and the equations differ.
fn compare(simulated: &Data, evaluated: &Data) -> Result<(), Failure> {
    for (name, expected) in evaluated.iter() {
        let Some(found) = simulated.get(name).filter(|found| found.shape() == expected.shape())
        else {
            return Err(Failure::no_answer(format!(
                "verification failed: the array gives no `{name}` of the declared shape"
            )));
        };
        if let Some(at) =
            found.iter().zip(expected.iter()).position(|(found, expected)| found != expected)
        {
            let element = element_name(name, expected.shape(), at);
            let (found, expected) = (found.at(at), expected.at(at));
            return Err(Failure::no_answer(format!(
                "verification failed: `{element}` is {found} on the array, but {expected} by the equations"
            )));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use systole_simulator::Array;

    use super::*;

    #[test]
    fn a_difference_names_its_element() {
        let data = |last: i64| {
            Data::new().with("C", Array::matrix(2, 3, |r, c| if r + c == 3 { last } else { 0 }))
        };
        assert!(compare(&data(5), &data(5)).is_ok());
        assert_eq!(
            compare(&data(5), &data(6)).unwrap_err().to_string(),
            "verification failed: `C[1, 2]` is 5 on the array, but 6 by the equations"
        );
    }
}
