//! Random texts: sentences of the grammar, and damage to them.

use fastrand::Rng;

/// One production a line: a capital letter, then words of which the capitals are expanded. The first of each is a leaf.
const GRAMMAR: &str = "
I def N = E
I def N Q Q = E
I def N Q : C = E
I check N = E
I effect N
I effect N : U -> C
I handler N = H
I type N 'a = Yes | No U
I type N = | Yes T | No | A_rather_long_constructor U
I import \"a/b.ansa\"
I import \"a\\\" as M
I # [ private ] I
I effect N : 'a 'b . U -> C
I handler N Q Q = H
I type N 'a = T
I type N = { N : T , N : T }
E A
E S
E S
E S ; E
E let P = E in E
E let N Q Q : C = E in E
E let rec N Q = E and N = fun Q -> E in E
S O
S O
S O == O
S O < O || O && O
S O + S
S O := S
S O |> O |> S
S with M . N A A handle E
S match E { P if O -> E , P -> E }
S if E then A else S
S if E then S
S assert S
S assume O
S return O
S fun Q Q -> E
S λ Q . E
S rec N = fun Q -> E
S with N handle E
S with H handle E
S ( any U )
S match E { P -> E , P -> E }
S match E { P -> E , }
O A
O A A
O N A A A
O - O
O O * O
O O - O
O O :: O
O O @ O ^ O
A N
A N
A Yes
A ( )
A 42
A ⊤
A fail
A ( E )
A ( E )
A ( E , E )
A ( E , E , E , )
A ( E : C )
A \"a\\\"//\"
A M . N
A M . Yes
A ! A
A A . N
A [ ]
A [ S , S ]
A [ 42 , - 1 , 2000000000 , 2000000000 , 2000000000 , 2000000000 , \"a\" , ]
A [ R , R , ]
A ( R )
A ( N R )
A ( let N = R in N )
R { N }
R { N = S , N , N = R }
R { O with N = S , }
H { }
H { M . N Q Q = R }
H { return P = E }
H { N Q Q = E , N Q Q = E , }
P Q
P No Q
P M . No Q
P P :: P
P P | P
Q N
Q N
Q _
Q ( )
Q - 1
Q Yes
Q \"s\"
Q [ P , P ]
Q { N = P , N }
Q ( P )
Q ( P , P )
Q ( P : T )
C T
C U / ∅
C N U / pure
C U / _
C U / ( C ⇒ C )
T U
T N U U
T U -> C
U N
U 'a
U M . N
U _
U ( T )
U ( T , T )
N x
N go
N état'
N a_name_that_takes_up_much_room
";

pub const COMMENTS: &[&str] = &[
    " // trailing\n",
    " //~ pinned\n",
    "\n// own line\n",
    "\n\n/// doc\n\n",
    " /* inline */ ",
    "\n/* leading */ ",
    " /* ends the line */\n",
    " /* two\nlines */ ",
    " /* a */ /* b */ // c\n// d\n",
];

/// A program that parses, with line breaks and comments at random.
pub fn program(rng: &mut Rng) -> String {
    let mut words = Vec::new();
    for _ in 0..rng.usize(1..4) {
        expand("I", rng.usize(3..10), rng, &mut words);
    }
    let noise = *rng.choice(&[0, 3, 10, 40]).unwrap();
    let mut text = String::new();
    for word in words {
        text += word;
        text += match rng.u32(0..100) < noise {
            true if rng.bool() => rng.choice(COMMENTS).unwrap(),
            true => rng.choice(["\n", "\n\n", "\n    "]).unwrap(),
            false => " ",
        };
    }
    text
}

fn expand(symbol: &'static str, depth: usize, rng: &mut Rng, words: &mut Vec<&'static str>) {
    let rules: Vec<_> = GRAMMAR.lines().filter_map(|line| line.strip_prefix(symbol)?.strip_prefix(' ')).collect();
    if rules.is_empty() {
        return words.push(symbol);
    }
    for word in rules[if depth == 0 { 0 } else { rng.usize(..rules.len()) }].split(' ') {
        expand(word, depth.saturating_sub(1), rng, words);
    }
}

/// Replaces a few characters, or many, by a fragment that matters to the lexer or to recovery.
pub fn edit(text: &str, rng: &mut Rng) -> String {
    const FRAGMENTS: &str = "|| |\n|\r|\r\n|(|)|{|}|,|;|=|->|/*|*/|(*|*)|//|///|\"|'|x|X|_|1|λ|é|\u{301}|\u{a0}|\u{feff}|\0|😀|\
        def|\ndef |\ndef f = |\n  check c| handler |\ntype |\nimport |\neffect |\nlet |let |in |with |handle |match |if |else |-|/|:|\
        [|]|.|!|::|:=|\\|#|\n#[|\n#[private]\n|#[private] |M.| as ";
    let boundary = |at: usize| text.floor_char_boundary(at);
    let start = boundary(rng.usize(..=text.len()));
    let end = boundary(start + rng.choice([0, 0, 1, 3, 20, 200]).unwrap());
    let fragments: Vec<_> = FRAGMENTS.split('|').collect();
    [&text[..start], rng.choice(fragments).unwrap(), &text[end..]].concat()
}
