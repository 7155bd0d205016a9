//! Reads a recursion scheme, checks that it is simply typed, and rewrites it. It shares no code with the product.

use std::collections::{HashMap, HashSet, VecDeque};

/// A symbol, or an application, each stored once.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Term<'a> {
    Symbol(&'a str),
    Apply(usize, usize),
}

#[derive(Default)]
pub struct Scheme<'a> {
    terms: Vec<Term<'a>>,
    ids: HashMap<Term<'a>, usize>,
    rules: HashMap<&'a str, (Vec<&'a str>, usize)>,
}

/// The leaves found in the scheme's tree, and whether there are no others.
pub struct Leaves<'a> {
    pub found: HashSet<&'a str>,
    pub are_all: bool,
}

impl<'a> Scheme<'a> {
    pub fn read(text: &'a str) -> Scheme<'a> {
        let (grammar, automaton) = text.split_once("%BEGING\nStart").and(text.split_once("%ENDG")).unwrap();
        assert_eq!(automaton.trim(), "%BEGINA\nq br -> q q.\nq end -> .\n%ENDA");
        let mut scheme = Scheme::default();
        for rule in grammar.split_once("%BEGING\n").unwrap().1.lines() {
            let (head, body) = rule.strip_suffix('.').unwrap().split_once(" -> ").unwrap();
            let (head, body): (Vec<_>, _) = (head.split(' ').collect(), scheme.parse(body));
            assert!(
                head[0].starts_with(char::is_uppercase) && HashSet::<_>::from_iter(&head).len() == head.len(),
                "{rule}"
            );
            assert!(scheme.rules.insert(head[0], (head[1..].to_vec(), body)).is_none(), "{rule}");
        }
        scheme.check_sorts();
        scheme
    }

    fn parse(&mut self, text: &'a str) -> usize {
        let mut open: Vec<Option<usize>> = vec![None];
        for word in text.split(' ') {
            let symbol = word.trim_matches(['(', ')']);
            open.extend(word.matches('(').map(|_| None));
            let mut term = self.add(Term::Symbol(symbol));
            for _ in 0..=word.matches(')').count() {
                term = open.pop().unwrap().map_or(term, |head| self.add(Term::Apply(head, term)));
            }
            open.push(Some(term));
        }
        assert_eq!(open.len(), 1);
        open[0].unwrap()
    }

    fn add(&mut self, term: Term<'a>) -> usize {
        *self.ids.entry(term).or_insert_with(|| {
            self.terms.push(term);
            self.terms.len() - 1
        })
    }

    /// Breadth first, until `limit` terms have been made.
    pub fn leaves(&mut self, limit: usize) -> Leaves<'a> {
        let mut queue = VecDeque::from([self.add(Term::Symbol("Start"))]);
        let (mut seen, mut found) = (HashSet::new(), HashSet::new());
        while let Some(mut term) = queue.pop_front() {
            if self.terms.len() > limit {
                return Leaves { found, are_all: false };
            }
            if !seen.insert(term) {
                continue;
            }
            let mut args = Vec::new();
            let head = loop {
                match self.terms[term] {
                    Term::Symbol(head) => break head,
                    Term::Apply(function, arg) => (term, ()) = (function, args.insert(0, arg)),
                }
            };
            match self.rules.get(head).cloned() {
                Some((params, body)) => queue.push_back(self.substitute(body, &params, &args)),
                None if head == "br" => queue.extend(args),
                None => drop(found.insert(head)),
            }
        }
        Leaves { found, are_all: true }
    }

    fn substitute(&mut self, term: usize, params: &[&str], args: &[usize]) -> usize {
        match self.terms[term] {
            Term::Symbol(name) => params.iter().position(|&param| param == name).map_or(term, |index| args[index]),
            Term::Apply(function, arg) => {
                let applied = Term::Apply(self.substitute(function, params, args), self.substitute(arg, params, args));
                self.add(applied)
            }
        }
    }

    fn check_sorts(&self) {
        let mut sorts = Sorts(vec![Sort::Tree]);
        let branch = sorts.arrows(&[TREE, TREE]);
        let mut globals = HashMap::from([("br", branch), ("end", TREE), ("fail", TREE), ("overflow", TREE)]);
        let mut scopes = Vec::new();
        for (name, (params, body)) in &self.rules {
            let param_sorts: Vec<_> = params.iter().map(|_| sorts.add(Sort::Unknown)).collect();
            globals.insert(name, sorts.arrows(&param_sorts));
            scopes.push((params.iter().copied().zip(param_sorts).collect::<HashMap<_, _>>(), *body));
        }
        for (scope, body) in scopes {
            let mut pending = vec![(body, TREE)];
            while let Some((term, sort)) = pending.pop() {
                match self.terms[term] {
                    Term::Symbol(name) => sorts.unify(*scope.get(name).or(globals.get(name)).expect(name), sort),
                    Term::Apply(function, arg) => {
                        let param = sorts.add(Sort::Unknown);
                        pending.extend([(arg, param), (function, sorts.add(Sort::Arrow(param, sort)))]);
                    }
                }
            }
        }
        let mut is_finite = vec![None; sorts.0.len()];
        (0..sorts.0.len()).for_each(|sort| sorts.assert_finite(sort, &mut is_finite));
    }
}

const TREE: usize = 0;

#[derive(Clone, Copy)]
enum Sort {
    Unknown,
    Same(usize),
    Tree,
    Arrow(usize, usize),
}

struct Sorts(Vec<Sort>);

impl Sorts {
    fn add(&mut self, sort: Sort) -> usize {
        self.0.push(sort);
        self.0.len() - 1
    }

    fn arrows(&mut self, params: &[usize]) -> usize {
        params.iter().rfold(TREE, |result, &param| self.add(Sort::Arrow(param, result)))
    }

    fn find(&self, mut sort: usize) -> usize {
        while let Sort::Same(next) = self.0[sort] {
            sort = next;
        }
        sort
    }

    fn unify(&mut self, one: usize, other: usize) {
        let (one, other) = (self.find(one), self.find(other));
        match (self.0[one], self.0[other]) {
            _ if one == other => {}
            (_, Sort::Unknown) => self.0[other] = Sort::Same(one),
            (Sort::Unknown, _) => self.0[one] = Sort::Same(other),
            (Sort::Arrow(a, b), Sort::Arrow(c, d)) => {
                self.0[other] = Sort::Same(one);
                self.unify(a, c);
                self.unify(b, d);
            }
            _ => panic!("a tree is used as a function"),
        }
    }

    fn assert_finite(&self, sort: usize, is_finite: &mut [Option<bool>]) {
        let sort = self.find(sort);
        assert_ne!(is_finite[sort], Some(false), "a sort contains itself");
        if let (None, Sort::Arrow(param, result)) = (is_finite[sort], self.0[sort]) {
            is_finite[sort] = Some(false);
            self.assert_finite(param, is_finite);
            self.assert_finite(result, is_finite);
            is_finite[sort] = Some(true);
        }
    }
}
