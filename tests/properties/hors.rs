//! The exported recursion scheme has the model checker's verdict.

use std::cell::{Cell, RefCell};

use ansa_reach::Options;
use ansa_reach::hors::{self, Refusal};

use super::runner::for_all;
use super::{ALL, Analysed};
use crate::hors::{assert_mostly_decided, compare};

#[test]
fn the_scheme_fails_iff_the_program_does() {
    let (all, failing) = (RefCell::new(Vec::new()), Cell::new(0));
    for_all(ALL, 90, |text, _| {
        let analysed = Analysed::new(text);
        let program = &analysed.cps()?.program;
        let options = Options { memory: 16 << 20, ..Options::default() };
        let report = ansa_reach::check(program, &options, &mut |_| {});
        let fails = !report.failures.is_empty();
        let decided = match hors::export(&[program], &options) {
            Ok(scheme) if fails || report.incomplete.is_none() => compare(&scheme, fails)?,
            Ok(_) | Err((_, Refusal::UnknownIntegers)) => Default::default(),
            Err((_, refusal)) => return Err(format!("refused: {refusal}")),
        };
        failing.update(|count| count + usize::from(fails));
        all.borrow_mut().push(decided);
        Ok(())
    });
    let all = all.into_inner();
    assert_mostly_decided(&all);
    assert!((all.len() / 10..all.len() * 9 / 10).contains(&failing.get()), "{failing:?} fail");
}
