//! Tries a property on generated programs, and shrinks those on which it fails.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;

use super::generator::{Language, Recipe, Recursion, generate};

/// An error starts with its kind, up to a colon. Shrinking keeps the kind.
pub type Outcome = Result<(), String>;

pub fn ensure(holds: bool, otherwise: &str) -> Outcome {
    if holds { Ok(()) } else { Err(otherwise.to_owned()) }
}

/// The property gets the program, formatted, and random numbers of its own.
pub fn for_all(kinds: &[Recursion], count: u64, property: impl Fn(&str, &mut Rng) -> Outcome) {
    for_all_in(Language::Paper, kinds, count, property);
}

pub fn for_all_in(language: Language, kinds: &[Recursion], count: u64, property: impl Fn(&str, &mut Rng) -> Outcome) {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().expect(name));
    let (first, factor) = (number("ANSA_FIRST_SEED", 0), number("ANSA_SEEDS", 1));
    let attempt = |recipe: &Recipe| {
        let text = generate(recipe).text;
        let text = ansa_syntax::format(&text).unwrap_or_else(|error| panic!("{}\n{text}", error.message));
        // As in the product, salsa and the tests' own recursion get a large stack.
        let run = || ansa_host::with_stack(64 << 20, || property(&text, &mut Rng::with_seed(recipe.seed)));
        let error = catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|_| Err("panic".to_owned())).err()?;
        Some(Failure { recipe: recipe.clone(), text, error })
    };
    let mut failures: BTreeMap<String, Vec<Failure>> = BTreeMap::new();
    for seed in first..first + count * factor {
        let recipe = Recipe { seed, language, recursion: kinds[seed as usize % kinds.len()], cuts: Default::default() };
        if let Some(failure) = attempt(&recipe) {
            failures.entry(failure.kind().to_owned()).or_default().push(failure);
        }
    }
    for (kind, mut all) in failures.clone() {
        println!("{} of {} programs: {kind}", all.len(), count * factor);
        all.sort_by_key(|failure| failure.text.len());
        for failure in all.into_iter().take(2) {
            let Failure { recipe, text, error } = shrink(failure, attempt);
            println!("// seed {}, {:?}: {error}\n{text}", recipe.seed, recipe.recursion);
        }
    }
    assert!(failures.is_empty(), "{:?}", failures.keys());
}

#[derive(Clone)]
struct Failure {
    recipe: Recipe,
    text: String,
    error: String,
}

impl Failure {
    fn kind(&self) -> &str {
        self.error.split(':').next().unwrap()
    }
}

/// Cutting a part out of the recipe, not out of the text, keeps the program typable.
fn shrink(mut failure: Failure, attempt: impl Fn(&Recipe) -> Option<Failure>) -> Failure {
    let mut index = 0;
    while let Some(&part) = generate(&failure.recipe).parts.get(index) {
        let mut recipe = failure.recipe.clone();
        recipe.cuts.insert(part);
        match attempt(&recipe).filter(|it| it.kind() == failure.kind() && it.text.len() < failure.text.len()) {
            Some(smaller) => failure = smaller,
            None => index += 1,
        }
    }
    failure
}
