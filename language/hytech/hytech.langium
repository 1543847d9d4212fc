grammar Hytech

// The tokens come from scanner.ts, which has already expanded the macros. Numbers, constraints, regions and conditions
// share one syntax, and are told apart while lowering.

entry HytechFile:
  ('var' groups+=Group | groups+=Group | automata+=Automaton | commands+=Command)*;

Group:
  names+=Name (',' names+=Name)* ':'
  type=('clock' | 'analog' | 'discrete' | 'parameter' | 'stopwatch' | 'integrator' | 'region') ';';

Name:
  name=ID;

Automaton:
  'automaton' name=Name
  ('synclabs' ':' (labels+=Name (',' labels+=Name)*)? ';' | 'initially' initials+=Name ('&' starts+=Expression)? ';')*
  (locations+=Mode)+
  'end';

Mode:
  'loc' name=Name ':' 'while' invariant=Expression 'wait' '{' (rates+=Rate (',' rates+=Rate)*)? '}' (edges+=Switch)*;

Rate:
  value=Expression ('in' '[' low=Sum ',' high=Sum ']')?;

Switch:
  'when' guard=Expression ('sync' labels+=Name | 'do' '{' (updates+=Rate (',' updates+=Rate)*)? '}')*
  'goto' target=Name ';';

Command:
  Assignment | Prints | Print | PrintSize | If | While | Free;

Assignment:
  name=Name ':=' value=Expression ';';

Prints:
  'prints' text=STRING ';';

Print:
  'print' ('trace' 'to' target=Expression 'using' value=Expression | value=Expression) ';';

PrintSize:
  'printsize' value=Expression ';';

If:
  'if' condition=Expression 'then' (yes+=Command)* ('else' (no+=Command)*)? 'endif' ';';

While:
  'while' condition=Expression 'do' (body+=Command)* 'endwhile' ';';

Free:
  'free' name=Name ';';

Expression:
  Both ({infer Binary.left=current} operator='or' right=Both)*;

Both infers Expression:
  Negation ({infer Binary.left=current} operator='and' right=Negation)*;

Negation infers Expression:
  {infer Unary} operator='not' operand=Negation
  | {infer Omit} 'omit' (isAll?='all' | automata+=Name (',' automata+=Name)*) 'locations' operand=Union
  | Union;

Union infers Expression:
  Intersection ({infer Binary.left=current} operator='|' right=Intersection)*;

Intersection infers Expression:
  Complement ({infer Binary.left=current} operator='&' right=Complement)*;

Complement infers Expression:
  {infer Unary} operator='~' operand=Complement | Comparison;

Comparison infers Expression:
  Sum ({infer Binary.left=current} operator=('<' | '<=' | '=' | '>=' | '>' | 'weakle' | 'weakge' | 'weakeq') right=Sum)*;

Sum infers Expression:
  Product ({infer Binary.left=current} operator=('+' | '-') right=Product)*;

// The scanner puts a `*` between a number and the name after it.
Product infers Expression:
  Signed ({infer Binary.left=current} operator=('*' | '/') right=Signed)*;

Signed infers Expression:
  {infer Unary} operator=('-' | '+') operand=Signed | Primary;

Primary infers Expression:
  {infer Numeral} text=NUMBER
  | {infer Reference} name=ID (isPrimed?="'")?
  | {infer Word} word=('True' | 'False' | 'asap')
  | {infer Parenthesised} '(' inner=Expression ')'
  | {infer LocationTest} 'loc' '[' automaton=Name ']' '=' location=Name
  | {infer Hide} 'hide' (group=('non_parameters' | 'all') | names+=Name (',' names+=Name)*) 'in' operand=Expression 'endhide'
  | {infer Reach} 'reach' direction=('forward' | 'backward') 'from' operand=Expression 'endreach'
  | {infer Iterate} 'iterate' name=Name 'from' operand=Expression 'using' '{' (body+=Command)* '}'
  | {infer Call} callee=('post' | 'pre' | 'hull' | 'diff' | 'weakdiff' | 'empty' | 'weakle' | 'weakge' | 'weakeq')
    '(' operands+=Expression (',' operands+=Expression)* ')';

hidden terminal WS: /\s+/;
terminal ID: /[_a-zA-Z]\w*/;
terminal NUMBER returns string: /\d+(\.\d+)?/;
terminal STRING: /"[^"]*"/;
