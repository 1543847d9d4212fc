// Two tokens of lookahead decide every choice.
// Tokens come from syntax/scanner.ts, which also maps the other spellings of the operators to the ones here.
grammar Hioa

entry SourceFile:
    (declarations+=Declaration | ';')*;

Declaration:
    Import | TypeAlias | ParameterDeclaration | Assumption | ConstantDeclaration | FunctionDeclaration
    | Automaton | SystemDeclaration | VerifyBlock;

Import:
    'import' path=STRING;

TypeAlias:
    'type' name=Name '=' type=Type;

ParameterDeclaration:
    'param' names+=DeclaredName (',' names+=DeclaredName)* ':' type=Type;

DeclaredName:
    name=Name ('[' indices=Binders ']')?;

Assumption:
    'assume' (name=Name ':')? condition=Expression;

ConstantDeclaration:
    'const' name=Name (':' type=Type)? '=' value=Expression;

FunctionDeclaration:
    'function' name=Name '(' binders=Binders? ')' (':' type=Type)? '=' value=Expression;

Type:
    (name=Name ('in' range=Interval)? | '{' literals+=EnumLiteral (',' literals+=EnumLiteral)* '}')
    ('or' extras+=('none' | 'inf'))*;

EnumLiteral:
    name=Name | name='none';

Binders:
    items+=Binder (',' items+=Binder)* ('where' condition=Expression)?;

// Before a type, `value` must be a name or a family. Without a type, a binder shares the type of the next one,
// or picks one member of a family.
Binder:
    value=Expression (':' type=Type)?;

// Automata

Automaton:
    'automaton' name=Name ('(' binders=Binders? ')')? '{' (members+=Member | ';')* '}';

Member:
    Action | VariableDeclaration | Initially | Flow | While | StopWhen | Constraint | Task | Mode | Edge | ForMembers
    | PortDeclaration;

VariableDeclaration:
    direction=('input' | 'output' | 'internal') names+=DeclaredName (',' names+=DeclaredName)* ':' type=Type
    ('=' value=Expression)?;

Initially:
    'initially' condition=Expression;

Action:
    direction=('input' | 'output' | 'internal') 'action' name=Name ('(' binders=Binders? ')')?
    ('{' ('pre' preconditions+=Expression | effects+=Effect | ';')* '}')?;

Effect:
    {infer Effect} 'eff' (statements+=Statement | ';')*;

Flow:
    'flow' ('when' condition=Expression ':')? items+=Expression (',' items+=Expression)*;

While:
    'while' condition=Expression;

StopWhen:
    'stop' 'when' condition=Expression;

Constraint:
    'constraint' condition=Expression;

Task:
    'task' name=Name ('[' indices+=Expression (',' indices+=Expression)* ']')? '='
    '{' actions+=ActionReference (',' actions+=ActionReference)* '}' 'within' bounds=Interval;

PortDeclaration:
    'port' name=Name ('[' indices+=Expression (',' indices+=Expression)* ']')?
    '=' '{' members+=ActionReference (',' members+=ActionReference)* '}';

ActionReference:
    name=Name ('(' (arguments+=Expression (',' arguments+=Expression)*)? ')')?;

Mode:
    initial?='initial'? 'mode' name=Name '{' (members+=Member | ';')* '}';

Edge:
    urgent?='urgent'? 'edge' action=ActionReference? ('when' condition=Expression)? ('do' effect=Block)?
    'goto' target=Name;

ForMembers:
    'for' '(' binders=Binders ')' '{' (members+=Member | ';')* '}';

Block:
    {infer Block} '{' (statements+=Statement | ';')* '}';

Statement:
    Assignment | Choose | IfStatement | ForStatement;

Assignment:
    target=Target ':=' value=Expression;

Target:
    name=Name ('[' indices+=Expression (',' indices+=Expression)* ']')?;

Choose:
    'choose' targets+=Target (',' targets+=Target)* ('in' collection=Collection)? ('where' condition=Expression)?;

IfStatement:
    'if' condition=Expression then=Block ('else' (otherwise=Block | otherwise=IfStatement))?;

ForStatement:
    'for' '(' binders=Binders ')' body=Block;

// Systems and claims

SystemDeclaration:
    'system' name=Name ('(' binders=Binders? ')')? '=' value=SystemExpression;

SystemExpression:
    SystemOperand ({infer Parallel.operands+=current} ('||' operands+=SystemOperand)+)?;

SystemOperand infers SystemExpression:
    {infer Instance} name=Name ('(' (arguments+=Expression (',' arguments+=Expression)*)? ')')? ('as' alias=Name)?
    | {infer Hide} 'hide' '{' names+=Target (',' names+=Target)* '}' 'in' operand=SystemOperand
    | {infer Rename} 'rename' '{' pairs+=Renaming (',' pairs+=Renaming)* '}' 'in' operand=SystemOperand
    | {infer Compose} 'compose' '(' binders=Binders ')' operand=SystemOperand
    | {infer Sample} 'sample' 'every' period=Sum 'in' operand=SystemOperand
    | {infer GroupedSystem} '(' operand=SystemExpression ')' ('as' alias=Name)?;

Renaming:
    from=Target 'to' to=Target;

VerifyBlock:
    'verify' system=SystemExpression ('with' settings+=Setting (',' settings+=Setting)*)?
    '{' (entries+=BlockEntry | ';')* '}';

Setting:
    target=Target '=' value=Expression;

BlockEntry:
    Assumption | Given | Initially | Claim;

Given:
    'given' condition=Expression;

Claim:
    InvariantClaim | ReachableClaim | EventuallyClaim | NonblockingClaim | ImplementsClaim | BoundsClaim
    | SynthesizeClaim | StableClaim | WellDefinedClaim | GuaranteeClaim | BarrierClaim | AvoidanceClaim;

InvariantClaim:
    'invariant' name=Name ':' condition=Expression expectation=Expectation?;

ReachableClaim:
    'reachable' name=Name ':' condition=Expression expectation=Expectation?;

EventuallyClaim:
    'eventually' name=Name ':' condition=Expression 'within' deadline=Expression expectation=Expectation?;

NonblockingClaim:
    'nonblocking' name=Name expectation=Expectation?;

ImplementsClaim:
    'implements' name=Name ':' spec=SystemExpression 'by' relation=Expression choices+=NamedChoice*
    expectation=Expectation?;

NamedChoice:
    'choose' ('initially' | 'when' action=Name ':') condition=Expression;

BoundsClaim:
    'bounds' name=Name ':' value=Expression ('when' condition=Expression)? ('expect' expected=Interval)?
    expectation=Expectation?;

SynthesizeClaim:
    'synthesize' name=Name ':' parameters+=Target (',' parameters+=Target)*
    (
        goal=('keeping' | 'reaching' | 'preserving') condition=Expression
        | goal='stabilizing' values+=Expression (',' values+=Expression)* ('every' period=Expression)?
    )
    (expectation=Expectation | 'expect' expected=Expression expectation=Expectation?)?;

StableClaim:
    'stable' name=Name ':' values+=Expression (',' values+=Expression)* ('every' period=Expression)?
    ('by' height=Expression)? expectation=Expectation?;

BarrierClaim:
    'barrier' name=Name ':' condition=Expression expectation=Expectation?;

AvoidanceClaim:
    'avoidance' name=Name '{' (parts+=AvoidancePart | ';')* '}' expectation=Expectation?;

AvoidancePart:
    name=Name ':' (
        sides+=EnvelopeSide (',' sides+=EnvelopeSide)* ('when' condition=Expression)?
        | values+=Expression (',' values+=Expression)*
    );

EnvelopeSide:
    '[' low=Expression ',' high=Expression ']';

GuaranteeClaim:
    'guarantee' name=Name ('(' binders=Binders ')')? ':' (
        'combine' parts+=ActionReference (',' parts+=ActionReference)*
        | protector=SystemExpression (
            'on' ports+=Target (',' ports+=Target)*
            | 'replaces' original=ActionReference 'by' relation=Expression choices+=NamedChoice*
        )
    )
    ('keeps' keeps=Expression)? ('from' from=Expression)? ('given' given=Expression)? ('using' helper=Expression)?
    (
        isAbstract?='abstractly'
        ('verySafe' verySafe=Expression 'safe' safe=Expression 'delaySafe' '(' time=Name ')' delaySafe=Expression)?
    )?
    expectation=Expectation?;

WellDefinedClaim:
    name='wellDefined' expectation=Expectation?;

Expectation:
    {infer Expectation} 'expect' 'violated';

// Expressions, loosest first

Expression:
    Implication ({infer Logical.operands+=current} (operators+='iff' operands+=Implication)+)?;

Implication infers Expression:
    Disjunction ({infer Logical.operands+=current} (operators+='implies' operands+=Disjunction)+)?;

Disjunction infers Expression:
    Conjunction ({infer Logical.operands+=current} (operators+=('or' | '||') operands+=Conjunction)+)?;

Conjunction infers Expression:
    Relation ({infer Logical.operands+=current} (operators+='and' operands+=Relation)+)?;

Relation infers Expression:
    Not
    | Sum (
        {infer Comparison.operands+=current} (operators+=('=' | '!=' | '<' | '<=' | '>' | '>=') operands+=Comparand)+
        | {infer Membership.value=current} 'in' collection=Collection
    )?;

Comparand infers Expression:
    Not | Sum;

Not:
    'not' operand=Relation;

Collection:
    Interval | SetLiteral | NamedType;

NamedType:
    name=Name;

Interval:
    left=('[' | '(') low=Expression ',' high=Expression right=(']' | ')');

SetLiteral:
    '{' elements+=Expression (',' elements+=Expression)* '}';

Sum infers Expression:
    Product ({infer Arithmetic.operands+=current} (operators+=('+' | '-') operands+=Product)+)?;

Product infers Expression:
    Factor ({infer Arithmetic.operands+=current} (operators+=('*' | '/' | 'mod') operands+=Factor)+)?;

Factor infers Expression:
    {infer Minus} '-' operand=Factor
    | Primary (
        {infer Derivative.operand=current} "'"
        | {infer Call.callee=current} '(' (arguments+=Expression (',' arguments+=Expression)*)? ')'
        | {infer Indexed.family=current} '[' indices=Binders ']'
        | {infer Qualified.owner=current} '.' name=Name
    )* ({infer Power.base=current} '^' exponent=Factor)?;

Primary infers Expression:
    {infer Reference} name=Name
    | {infer NumberLiteral} text=NUMBER
    | {infer WordLiteral} word=('true' | 'false' | 'none' | 'inf')
    | {infer Grouped} '(' operand=Expression ')'
    | {infer Conditional} 'if' condition=Expression 'then' then=Expression 'else' otherwise=Expression
    | {infer Quantified} quantifier=('forall' | 'exists') '(' binders=Binders ')' body=Expression;

Name returns string:
    ID | 'mode' | 'stop' | 'to' | 'by' | 'as' | 'keeping' | 'reaching' | 'preserving' | 'stable'
    | 'bounds' | 'reachable' | 'nonblocking';

// The scanner accepts letters of every script in ID.
terminal ID: /[_a-zA-Z]\w*/;
terminal NUMBER returns string: /\d*\.?\d+([eE][+-]?\d+)?/;
terminal STRING: /"[^"\n]*"/;
hidden terminal WS: /\s+/;
hidden terminal ML_COMMENT: /\/\*[\s\S]*?\*\//;
hidden terminal SL_COMMENT: /\/\/[^\n\r]*/;
