//! The settings of docs/server.md. A value that makes no sense is reported and skipped; the others still count.

use std::time::Duration;

use serde_json::Value;

use ansa_ide::inlay_hints::HintKinds;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Settings {
    pub(super) verify: bool,
    pub(super) timeout: Duration,
    pub(super) memory_bytes: usize,
    pub(super) verdict_hints: bool,
    pub(super) type_hints: HintKinds,
    pub(super) code_lens: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            verify: true,
            timeout: Duration::from_secs(10),
            memory_bytes: 1024 << 20,
            verdict_hints: true,
            type_hints: HintKinds { answer_types: true, definitions: true, lets: false, continuations: false },
            code_lens: true,
        }
    }
}

impl Settings {
    /// Overrides the settings that `json` names, and returns a complaint for each that it cannot use.
    pub(super) fn apply(&mut self, json: &Value) -> Vec<String> {
        let json = json.get("ansa").unwrap_or(json);
        let find = |key: &str| {
            let nested = || key.split('.').try_fold(json, |json, part| json.get(part));
            json.get(key).or_else(nested).filter(|value| !value.is_null())
        };
        let mut complaints = Vec::new();
        let switches = [
            ("verification.enabled", &mut self.verify),
            ("inlayHints.verdicts", &mut self.verdict_hints),
            ("inlayHints.answerTypes", &mut self.type_hints.answer_types),
            ("inlayHints.definitions", &mut self.type_hints.definitions),
            ("inlayHints.lets", &mut self.type_hints.lets),
            ("inlayHints.continuations", &mut self.type_hints.continuations),
            ("codeLens.enabled", &mut self.code_lens),
        ];
        for (key, switch) in switches {
            match find(key) {
                Some(&Value::Bool(value)) => *switch = value,
                Some(value) => complaints.push(format!("`ansa.{key}` must be true or false, not {value}")),
                None => {}
            }
        }
        let mut positive = |key| {
            let value = find(key)?;
            let number = value.as_f64().filter(|&number| number > 0.0);
            if number.is_none() {
                complaints.push(format!("`ansa.{key}` must be a positive number, not {value}"));
            }
            // Far beyond any real budget, and far from overflowing.
            number.map(|number| number.min(1e9))
        };
        if let Some(seconds) = positive("verification.timeout") {
            self.timeout = Duration::from_secs_f64(seconds);
        }
        if let Some(megabytes) = positive("verification.memory") {
            self.memory_bytes = (megabytes * f64::from(1 << 20)) as usize;
        }
        complaints
    }
}
