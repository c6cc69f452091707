//! Waveform files, read back by a parser and held against the run.

use std::collections::HashMap;

use proptest::prelude::*;
use systole_simulator::program::{Action, Arm, Assignment, Source, Statement, Transfer};
use systole_simulator::trace::{Format, TraceError, TraceOptions};
use systole_simulator::{Data, Domain, IBig, Mesh, Number, Program, RBig, RunError, RunOptions};
use vcd::{Command, Parser, VarType};

use crate::generate::{Case, Shape, cases, config};
use crate::machines::{machines, on};

fn trace(
    program: &Program,
    inputs: &Data,
    options: &RunOptions,
    trace: &TraceOptions<'_>,
) -> String {
    let mut text = Vec::new();
    program.trace(inputs, options, trace, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

/// The last time in a waveform file, and a register of each cell as it then is.
fn replay(text: &str, program: &Program, register: &str) -> (u64, Vec<String>) {
    let mut parser = Parser::new(text.as_bytes());
    let header = parser.parse_header().unwrap();
    let (mut now, mut values) = (0, HashMap::new());
    for command in parser {
        match command.unwrap() {
            Command::Timestamp(time) => assert!(std::mem::replace(&mut now, time) <= time),
            Command::ChangeVector(id, bits) => drop(values.insert(id, bits.to_string())),
            Command::ChangeReal(id, real) => {
                drop(values.insert(id, Number::from(real).to_string()))
            }
            _ => {}
        }
    }
    let signal = |at: usize, name: &str| {
        let cell = format!("cell_{}_{}", at / program.cols, at % program.cols);
        let var = header.find_var(&[&program.name, &cell, name]).unwrap();
        let (text, width) = (&values[&var.code], var.size as usize);
        let unsigned = || IBig::from_str_radix(text, 2).unwrap();
        match var.var_type {
            VarType::Integer if text.len() == width => {
                (unsigned() - (IBig::ONE << width)).to_string()
            }
            VarType::Integer | VarType::Reg => unsigned().to_string(),
            _ => text.clone(),
        }
    };
    let fraction = |at, part: &str| {
        let [top, bottom] = ["num", "den"].map(|it| signal(at, &format!("{register}{part}_{it}")));
        RBig::from_parts(top.parse().unwrap(), bottom.parse().unwrap())
    };
    let value = |at| match program.domain {
        Domain::Rational => Number::from(fraction(at, "")).to_string(),
        Domain::Complex => Number::complex(fraction(at, "_re"), fraction(at, "_im")).to_string(),
        _ => signal(at, register),
    };
    (now, (0..program.rows * program.cols).map(value).collect())
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn a_waveform_ends_as_the_run_does(
        Case { program, inputs, .. } in cases(Shape::default()),
        machine in machines(),
    ) {
        let options = on(machine);
        let mut vcd = TraceOptions::new(Format::Vcd);
        let (end, values) = replay(&trace(&program, &inputs, &options, &vcd), &program, "A");
        let mut mesh = Mesh::new(program.rows, program.cols);
        match mesh.run(&program, &inputs, &options) {
            Err(RunError::Fault(fault)) => prop_assert_eq!(end, fault.clock),
            run => {
                prop_assert!(end >= run.unwrap().report.time);
                let kept = mesh.register("A").unwrap().iter().map(|value| value.to_string());
                prop_assert_eq!(&values, &kept.collect::<Vec<_>>());
            }
        }
        // A window onto the later half must arrive at the same state.
        vcd.clocks = end / 2..=u64::MAX;
        let late = replay(&trace(&program, &inputs, &options, &vcd), &program, "A");
        prop_assert_eq!(late, (end, values));
    }
}

#[test]
fn names_stay_text() {
    let name = "α $end </script><!--";
    let mut program = Program::new(name, 1, 1);
    let mut arm = Arm::new(vec![Assignment::new(program.add_register(name), 1)]);
    arm.name = Some(name.to_owned());
    program.add_register("diagonal");
    program.body.push(Statement::Diagonal(vec![arm]));
    let [vcd, page] = [Format::Vcd, Format::Html].map(|format| {
        trace(&program, &Data::new(), &RunOptions::default(), &TraceOptions::new(format))
    });

    assert!(vcd.is_ascii() && !vcd.contains("$var string"));
    program.name = "u03B1u0020u0024endu0020u003Cu002Fscriptu003Eu003Cu0021u002Du002D".to_owned();
    assert_eq!(replay(&vcd, &program, &program.name).1, ["1"]);
    assert_eq!(replay(&vcd, &program, "diagonal").1, ["0"]);
    assert_eq!((page.matches("</script>").count(), page.contains("<!--")), (2, false));
}

#[test]
fn a_table_or_a_page_of_long_numbers_is_refused_before_anything_is_written() {
    let mut program = Program::new("long", 40, 40);
    let long = Source::Static(Number::from(IBig::from(10).pow(11_000)).into());
    let load = Transfer::new(program.add_register("K"), Action::Load(long));
    program.body.push(Statement::Host(load));
    for format in [Format::Table, Format::Html] {
        let (options, mut out) = (TraceOptions::new(format), Vec::new());
        let refusal = program.trace(&Data::new(), &RunOptions::default(), &options, &mut out);
        assert!(matches!(refusal, Err(TraceError::TooLarge(_))) && out.is_empty());
    }
}
