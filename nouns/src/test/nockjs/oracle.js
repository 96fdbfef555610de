// Answers questions about nouns with @urbit/nockjs, one for each line of standard input.
//
// A question is "PROGRAM JAM". The program builds a noun on a stack: a hex number pushes an atom,
// "." joins the top two into a cell, and "@N" pushes the Nth noun made. JAM is Loam's jam of it.
// The answer is "JAM MUG SAME": nockjs's jam and mug, and whether Loam's jam cues to that noun.
// Jams are hex numbers.
const { readFileSync } = require("node:fs");
const { Atom, Cell, cue, jam } = require("@urbit/nockjs");

const atom = (hex) => new Atom(BigInt("0x" + hex));

function build(program) {
  const stack = [];
  const made = [];
  for (const word of program.split(",")) {
    if (word.startsWith("@")) {
      stack.push(made[Number(word.slice(1))]);
      continue;
    }
    const noun = word === "." ? new Cell(...stack.splice(-2)) : atom(word);
    stack.push(noun);
    made.push(noun);
  }
  return stack.pop();
}

for (const line of readFileSync(0, "ascii").trim().split("\n")) {
  const [program, loamJam] = line.split(" ");
  const noun = build(program);
  const same = cue(atom(loamJam)).equals(build(program));
  console.log(jam(noun).number.toString(16), noun.mug().toString(16), same);
}
