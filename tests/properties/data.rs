//! Soundness with lists, strings, records, recursive types and cells, inside the decided fragment and outside it.

use std::cell::Cell;

use ansa_analysis::cps::{self, Plan};
use ansa_analysis::{Code, Severity, diagnostics};

use super::generator::{Language, Recipe, Recursion, generate};
use super::mutants::mutate;
use super::runner::{Outcome, ensure, for_all_in};
use super::{ALL, Analysed, jobs};

/// How many programs gave the comparison something to compare.
#[derive(Debug, Default)]
struct Tally {
    closed: Cell<usize>,
    failing: Cell<usize>,
    with_several_results: Cell<usize>,
    rejected: Cell<usize>,
}

impl Tally {
    fn agree(&self, program: &Analysed) -> Outcome {
        let search = jobs::agree(program)?;
        self.closed.update(|count| count + usize::from(search.cut_short.is_none()));
        self.failing.update(|count| count + usize::from(!search.failures.is_empty()));
        self.with_several_results.update(|count| count + usize::from(search.results.len() > 1));
        Ok(())
    }

    fn agree_unless_rejected(&self, program: &Analysed) -> Outcome {
        if *cps::plan(&program.db, program.main()) != Plan::Broken {
            return self.agree(program);
        }
        self.rejected.update(|count| count + 1);
        ensure(has_no_error(program).is_err(), "it is rejected without an error")?;
        let is_internal = |it: &ansa_analysis::Diagnostic| it.code == Code::Internal;
        ensure(!diagnostics(&program.db, program.file).iter().any(is_internal), "it has an internal error")
    }

    #[track_caller]
    fn assert_varied(&self, count: usize) {
        let is_varied = self.failing.get() > count / 10 && self.with_several_results.get() > count / 10;
        assert!(self.closed.get() > count * 2 / 3 && is_varied, "{self:?}");
    }
}

fn has_no_error(program: &Analysed) -> Outcome {
    match diagnostics(&program.db, program.file).iter().find(|it| it.code.severity() == Severity::Error) {
        Some(it) => Err(format!("{}: {} at {:?}", it.code.as_str(), it.message, it.range)),
        None => Ok(()),
    }
}

#[test]
fn a_program_with_data_is_decided_and_the_verdicts_are_right() {
    let tally = Tally::default();
    for_all_in(Language::Data, ALL, 50, |text, _| {
        let program = Analysed::new(text);
        program.accepted()?;
        ansa_reach::type_check(&program.cps()?.program).map_err(|error| format!("ill-typed CPS: {error}"))?;
        tally.agree(&program)
    });
    tally.assert_varied(50);
}

#[test]
fn a_program_with_cells_has_answer_types_and_the_verdicts_are_right() {
    let tally = Tally::default();
    for_all_in(Language::Cells, ALL, 50, |text, _| {
        let program = Analysed::new(text);
        program.accepted()?;
        tally.agree(&program)
    });
    tally.assert_varied(50);
}

#[test]
fn a_program_without_answer_types_is_accepted_and_the_verdicts_are_right() {
    let (tally, outside) = (Tally::default(), Cell::new(0));
    for_all_in(Language::General, ALL, 50, |text, _| {
        let program = Analysed::new(text);
        has_no_error(&program)?;
        outside.update(|count| count + usize::from(program.accepted().is_err()));
        tally.agree(&program)
    });
    tally.assert_varied(50);
    assert!(outside.get() > 25, "{outside:?}");
}

#[test]
fn a_program_that_breaks_a_typing_rule_is_rejected_or_harmless() {
    let tally = Tally::default();
    for_all_in(Language::Careless, ALL, 60, |text, _| tally.agree_unless_rejected(&Analysed::new(text)));
    assert!(tally.rejected.get() > 10 && tally.closed.get() > 10, "{tally:?}");
}

#[test]
fn a_mutant_with_data_or_cells_is_rejected_or_harmless() {
    let tally = Tally::default();
    for language in [Language::Data, Language::Cells, Language::General] {
        for_all_in(language, &[Recursion::None, Recursion::Bounded], 8, |text, rng| {
            let mut program = Analysed::new(text);
            (0..4).filter_map(|_| mutate(text, rng)).try_for_each(|mutant| {
                program.db.set_text(program.file, &mutant);
                tally
                    .agree_unless_rejected(&program)
                    .map_err(|error| format!("{error}: in the mutant\n{mutant}\n// of"))
            })
        });
    }
    assert!(tally.rejected.get() > 10 && tally.closed.get() > 10, "{tally:?}");
}

/// A generator that stopped making some form would let the other tests pass for the wrong reason.
#[test]
fn the_generator_makes_every_form_of_data() {
    let data: &[&str] = &[
        "[]",
        "], ",
        " :: ",
        " @ ",
        " ^ ",
        "\\n",
        "(show ",
        "(print ",
        "(compare ",
        "(chars ",
        "key = ",
        ".key",
        " with key",
        "(any (",
        "(twins ",
        "text",
        "(Node ",
        "(Grove ",
        "(Action ",
        ".run",
        " | ",
        " |> ",
        " param",
        "(let poly",
        "(fold ",
        "(walk ",
    ];
    let cells: &[&str] = &[
        "(ref ",
        " := ",
        "(!",
        "content = ",
        "[(fun ",
        "More (x, k)",
        "(Sink ",
        "!saved",
        " := k",
        "(pick ",
        "(among ",
        "(apply ",
    ];
    for (language, forms) in [(Language::Data, data), (Language::Cells, cells), (Language::General, cells)] {
        let recipe = |seed| Recipe { seed, language, recursion: Recursion::Bounded, cuts: Default::default() };
        let code = |seed| {
            let text = generate(&recipe(seed)).text;
            // The declarations have some of the forms too.
            let is_fixed =
                |line: &&str| ["type ", "effect ", "def fold", "def walk"].iter().any(|it| line.starts_with(it));
            text.lines().filter(|line| !is_fixed(line)).collect::<String>()
        };
        let programs: Vec<_> = (0..400).map(code).collect();
        for form in forms {
            assert!(programs.iter().filter(|text| text.contains(form)).count() >= 3, "{language:?} lacks `{form}`");
        }
    }
}

#[test]
fn the_generator_makes_guards_that_perform_operations() {
    let performs_in_a_guard = |seed: &u64| {
        let recipe =
            Recipe { seed: *seed, language: Language::Data, recursion: Recursion::None, cuts: Default::default() };
        let root = ansa_syntax::parse(&generate(&recipe).text).syntax();
        let mut guards = root.descendants().filter(|node| node.kind() == ansa_syntax::SyntaxKind::Guard);
        guards.any(|guard| ["(foo ", "(bar ", "(ask ", "(emit "].iter().any(|call| guard.to_string().contains(call)))
    };
    assert!((0..100).filter(performs_in_a_guard).count() >= 5);
}
