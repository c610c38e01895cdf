/**
 * The words of a record program, and of the notes that it leaves. This file is compiled both as TypeScript and as
 * AssemblyScript, so the layout stands here alone. An operand is a constant, or an address in the scanner's memory.
 */

/** Each region ends where the next begins. They never move, so a run needs no allocation. */
export const enum Region {
  Settings = 0x400,
  Program = 0x1000,
  /** For each name test, a row with a byte for each name. */
  Tests = 0x11000,
  Names = 0x51000,
  /** The bytes of names, of defaults and of declarations. */
  Texts = 0x61000,
  Nodes = 0x71000,
  Results = 0xf1000,
  Scratch = 0x131000,
  Output = 0x231000,
  Notes = 0x3b1000,
  End = 0x531000,
}

/** The scanner's own data starts here. */
export const PROGRAM_MEMORY = Region.End;

export const enum Capacity {
  Names = 2048,
  Tests = 128,
  /** A path's live steps are the bits of one word. */
  Steps = 31,
}

/** A program starts with these. */
export const enum Header {
  FirstAction = 0,
  /** The `Content` that something outside the program is waiting for. */
  Avoided = 1,
  Length = 2,
}

/** What to do with the nodes of some paths. */
export const enum Action {
  Next = 0,
  Task = 1,
  FirstPath = 2,
  /** For a binding, the expression of its value. */
  FirstPut = 3,
  /** Results may be decided after they close, and so out of turn. */
  IsDelayed = 4,
  /** The run adds to it. */
  Count = 5,
  /** A result that is not the record itself is left to the folds. */
  TakesRecordsOnly = 6,
  /** The count in the record in hand. */
  InRecord = 7,
  /** Where the nodes of a binding lie. */
  Nodes = 8,
}

export const enum Task {
  /** A record with any such node is left to the folds. */
  Filter = 0,
  Count = 1,
  /** A note for each node, in document order. */
  Gather = 2,
  /** A note for each node, as it closes. */
  Describe = 3,
  /** Output for each node, as it closes. */
  Write = 4,
  /** Each node assigns a `let` value. */
  Bind = 5,
}

export const enum Path {
  Next = 0,
  FirstStep = 1,
  /** A bit for each step that is waiting for the records. */
  Live = 2,
}

export const enum Step {
  Axis = 0,
  Next = 1,
  /** The row of a name test, or a `Test`. For a union or a group, a first step. */
  Test = 2,
  /** The `Content` that can pass the test. For a union, the other first step. */
  Content = 3,
  FirstPredicate = 4,
  /** If its nodes nest, the order of the results depends on when each is decided. */
  IsFlat = 5,
}

export const enum Axis {
  Child = 0,
  Attribute = 1,
  Descendant = 2,
  DescendantOrSelf = 3,
  Self = 4,
  Union = 5,
  Group = 6,
}

export const enum Test {
  AnyNode = 0,
  Text = 1,
}

export const enum Predicate {
  Next = 0,
  Test = 1,
  IsPositional = 2,
}

/** An expression is one of these and its operands. A boolean is the number 0 or 1. */
export const enum Op {
  /** The two halves of a float. */
  Number = 0,
  And = 1,
  Or = 2,
  Not = 3,
  /** test, then, else */
  If = 4,
  /** first step */
  Count = 5,
  /** first step, test, and two words in which `ItemText` finds the node */
  Some = 6,
  /** left, right, `Order` */
  CompareNumbers = 7,
  /** left, right, `Order`, warning for numerals, parser */
  CompareTexts = 8,
  /** text, part, bits to set in each byte of the text */
  Contains = 9,
  StartsWith = 10,
  EndsWith = 11,
  /** text, parser, warning for NaN */
  ToNumber = 12,
  Length = 13,
  IsNonZero = 14,
  Position = 15,
  Last = 16,
  Add = 17,
  Subtract = 18,
  Multiply = 19,
  Divide = 20,
  /** first step, the number at each node, `Reducer` */
  Reduce = 21,
  /** function, count, and for each argument its `Cell` and its expression */
  Call = 22,
  /** start, end, `Slot.Use` */
  Text = 23,
  /** first step */
  FirstText = 24,
  /** a `Some` */
  ItemText = 25,
  /** first step, whether to leave out the prefix */
  FirstName = 26,
  /** left, right */
  Concat = 27,
  NormalizeSpace = 28,
  /** number, function */
  NumberText = 29,
  /** first step, separator */
  Join = 30,
  /** the `Text` of the value from outside the record, the action that binds it inside */
  Variable = 31,
}

export const enum Reducer {
  Sum = 0,
  Average = 1,
  Least = 2,
  Most = 3,
}

/** The word in which a run notes how it has used a `Text`, and its bits. */
export const enum Slot {
  Use = 3,
  Read = 1,
  ReadInside = 2,
  /** As `LetUse.ReadTooEarly`. */
  ReadTooEarly = 4,
}

/** A comparison holds for a set of these. */
export const enum Order {
  Less = 1,
  Equal = 2,
  Greater = 4,
  Unordered = 8,
}

/** One piece of a result. */
export const enum Put {
  Next = 0,
  Piece = 1,
  Operand = 2,
  Encoding = 3,
  /** The warning for a cell that is a formula, if such cells are guarded. */
  Formula = 4,
  /**
   * The warning: for `First`, of several nodes; for `Json`, of mixed content; for the `Text` of an element, that it has
   * more. For `Number`, the function that spells it. For a `List` of numbers, what gives each. For `Flat`, whether
   * cells come before it.
   */
  Extra = 5,
}

export const enum Piece {
  Text = 0,
  Number = 1,
  Boolean = 2,
  First = 3,
  List = 4,
  Markup = 5,
  StartTag = 6,
  Json = 7,
  Nothing = 8,
  /** The cells of `--flatten`, and the end of the row. Its operand is the `Text` of a table of `Branch`. */
  Flat = 9,
}

/** The elements, or the attributes, at one path from a match. The first stands for the match. Links count bytes from it. */
export const enum Branch {
  /** From 1, or 0 while it has none. */
  Column = 0,
  FirstChild = 1,
  Next = 2,
  /** Twice the length of its name, plus one for an attribute. The name follows. */
  Key = 3,
  /** Of the first alone, in place of `Next`: how many columns there are. */
  Width = Next,
  Length = 4,
}

/** UTF-8 has no such byte. */
export const enum Mark {
  FlatRowEnd = 0xff,
}

export const enum Encoding {
  Plain = 0,
  Json = 1,
  Tsv = 2,
  Csv = 3,
  /** The only cell of its row. */
  LoneCsv = 4,
  Cell = 5,
}

/** A note has these words, and then a cell for each piece. */
export const enum Note {
  Action = 0,
  /** `NodeType`, plus four times the number of its name. */
  Node = 1,
  /** Its range in the window. */
  Start = 2,
  End = 3,
  /** The index on the tape after its record. */
  AfterRecord = 4,
  IsRecord = 5,
  /** The index on the tape of an element. One word after it is unused. */
  Element = 6,
  Length = 8,
}

export const enum NodeType {
  Element = 0,
  Attribute = 1,
  Text = 2,
}

/** A cell is one of these, a word, and whatever else it needs, padded to eight bytes. */
export const enum Cell {
  /** The word counts the bytes that follow. */
  Text = 0,
  /** A float follows. */
  Number = 1,
  Boolean = 2,
  Null = 3,
  /** The word counts the cells that follow. */
  List = 4,
}
