//! The paper's theorems, and what else must hold of every program, tried on generated ones.
//!
//! `ANSA_SEEDS=100` tries a hundred times as many, and `ANSA_FIRST_SEED=5000` tries others.
//! A failure is shrunk and printed.

mod data;
mod exploration;
mod general;
mod generator;
mod hors;
mod hover;
mod jobs;
mod modules;
mod mutants;
mod runner;
mod verdicts;

use std::path::Path;

use ansa_analysis::cps::{self, Plan};
use ansa_analysis::interp::{self, Ending, Limits};
use ansa_analysis::{Code, Database, File, Item, Severity, diagnostics, types};

use self::generator::{Language, Recursion};
use self::runner::{Outcome, ensure, for_all};

const ALL: &[Recursion] = &[Recursion::None, Recursion::Bounded, Recursion::Unbounded];

struct Analysed {
    db: Database,
    file: File,
}

impl Analysed {
    fn new(text: &str) -> Analysed {
        let mut db = Database::default();
        let file = db.file(Path::new("/generated.ansa"));
        db.set_text(file, text);
        Analysed { db, file }
    }

    fn main(&self) -> Item {
        self.file.entries(&self.db)[0]
    }

    /// Whether it is ATM-typable, as far as inference can tell.
    fn accepted(&self) -> Outcome {
        let mut all = diagnostics(&self.db, self.file).iter();
        match all.find(|it| it.code.severity() == Severity::Error || it.code == Code::OutsideAtm) {
            Some(it) => Err(format!("{}: {} at {:?}", it.code.as_str(), it.message, it.range)),
            None => Ok(()),
        }
    }

    fn cps(&self) -> Result<&cps::CpsProgram, String> {
        match cps::plan(&self.db, self.main()) {
            Plan::Decide(program) => Ok(program),
            other => Err(format!("no CPS program: {other:?}")),
        }
    }
}

#[test]
fn inference_accepts_what_is_typable_and_its_cps_program_is_simply_typed() {
    for_all(ALL, 300, |text, _| {
        let program = Analysed::new(text);
        program.accepted()?;
        ansa_reach::type_check(&program.cps()?.program).map_err(|error| format!("ill-typed CPS: {error}"))
    });
}

#[test]
fn a_program_without_recursion_terminates() {
    for_all(&[Recursion::None], 100, |text, rng| {
        // With its choices fixed and no `assume`, the program has one run, which ends only by returning or failing.
        let fixed = text.replace("any bool", &rng.bool().to_string()).replace("any color", "Red");
        let fixed = fixed.replace("any_int", "lowest").replace("assume", "assert");
        let program = Analysed::new(&(fixed + "def lowest low _ = low\n"));
        ensure(types::terminates(&program.db, program.main()), "hover does not say that it terminates")?;
        let limits = Limits { transitions: 1_000_000, ..Limits::default() };
        match interp::program(&program.db, program.main()).run(&[], &limits).ending {
            Ending::Returned(_) | Ending::Failed(..) => Ok(()),
            // Resuming several times makes some runs exponentially long. The model checker still finds their end.
            Ending::Exceeded(_) => {
                let report = ansa_reach::check(&program.cps()?.program, &Default::default(), &mut |_| {});
                ensure(report.results.len() + report.failures.len() == 1, "the run does not have exactly one end")
            }
            other => Err(format!("the run ends wrongly: {other:?}")),
        }
    });
}

#[test]
fn formatting_changes_no_core_term() {
    for_all(ALL, 60, |text, _| {
        let mut program = Analysed::new(text);
        let bodies = |Analysed { db, file }: &Analysed| -> Vec<_> {
            file.items(db).iter().map(|&item| ansa_analysis::shared_body(db, item)).collect()
        };
        let before = bodies(&program);
        let one_line = text.replace('\n', " ");
        let formatted = ansa_syntax::format(&one_line).map_err(|error| error.message)?;
        ensure(ansa_syntax::format(&formatted).as_ref() == Ok(&formatted), "formatting is not idempotent")?;
        program.db.set_text(program.file, &formatted);
        let is_misleading = |it: &ansa_analysis::Diagnostic| it.code == Code::MisleadingIndentation;
        // A trailing space keeps the lint from seeing that the formatter wrote this.
        let spaced = Analysed::new(&formatted.replace('\n', " \n"));
        ensure(!diagnostics(&spaced.db, spaced.file).iter().any(is_misleading), "its indentation misleads")?;
        ensure(bodies(&program) == before, "a body changed")
    });
}

/// A generator that stopped making some form would let the other tests pass for the wrong reason.
#[test]
fn the_generator_makes_every_form() {
    let (language, recursion) = (Language::Paper, Recursion::Unbounded);
    let recipe = |seed| generator::Recipe { seed, language, recursion, cuts: Default::default() };
    let programs: Vec<_> = (0..300).map(|seed| generator::generate(&recipe(seed)).text).collect();
    for form in ["handler h", "handler poly", "def poly", "def loop", "let rec", " and ", "match", "raise", "⇒", "grow"]
    {
        assert!(programs.iter().filter(|text| text.contains(form)).count() >= 5, "{form}");
    }
}
