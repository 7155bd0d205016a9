use std::fmt::Write;
use std::ops::Range;

use ansa_syntax::{TextRange, parse};

/// Each paragraph of `mistakes.txt` holds one mistake, and must cost one error. A fix must leave none.
#[test]
fn each_mistake_gets_one_helpful_error() {
    let mut report = String::new();
    for source in include_str!("mistakes.txt").trim_end().split("\n\n") {
        let parse = parse(source);
        let [error] = parse.errors() else { panic!("{source}\n{:#?}", parse.errors()) };
        let mut labels = vec![(error.range, '^', &error.message)];
        labels.extend(error.related.iter().map(|(range, label)| (*range, '-', label)));
        let mut start = 0;
        for line in source.split('\n') {
            writeln!(report, "{line}").unwrap();
            let on_line = |range: TextRange| (start..=start + line.len()).contains(&range.start().into());
            for &(range, mark, label) in labels.iter().filter(|label| on_line(label.0)) {
                let indent = " ".repeat(source[start..range.start().into()].chars().count());
                writeln!(report, "{indent}{} {label}", mark.to_string().repeat(source[range].chars().count())).unwrap();
            }
            start += line.len() + 1;
        }
        if let Some(hint) = &error.hint {
            writeln!(report, "hint: {hint}").unwrap();
        }
        if let Some(fix) = &error.fix {
            let mut fixed = source.to_owned();
            for (range, text) in fix.edits.iter().rev() {
                fixed.replace_range(Range::<usize>::from(*range), text);
            }
            assert_eq!(ansa_syntax::parse(&fixed).errors(), [], "{fixed}");
            writeln!(report, "fix: {}\n{fixed}", fix.title).unwrap();
        }
        report.push('\n');
    }
    insta::assert_snapshot!(report);
}
