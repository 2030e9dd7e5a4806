// V8 inlines only so much into one function, and a hot path of many small methods then spends a fifth of its time on
// calls. So a bundle gets the body of each method that is tagged `@inline` in the place of its calls.
import { parse } from 'acorn';

const TAG = /@inline\s*\*\/\s*$/;
/**
 * What would mean something else in another function, and loops. V8 may compile a large function from its loop on, and
 * then never as a whole, which makes it several times as slow.
 */
const UNFIT = /Function|Super|Class|AssignmentPattern|RestElement|For|While/;

/**
 * Inlines the calls that a statement makes before anything else. Without types, the method that a call means is a guess
 * from its names. So each copy lies behind a check of a mark on the prototype, which V8 folds away, and a wrong guess
 * makes the call as it was written. The names in the bundle must not hide each other, and esbuild's do not.
 */
export function inlineMethods(bundle) {
  const program = parse(bundle, { ecmaVersion: 'latest' });
  const methods = [...methodsIn(program, bundle)];
  const tagged = new Set(methods.filter(({ isTagged }) => isTagged).map(({ name }) => name));
  const marked = methods.filter(({ name }) => tagged.has(name));
  let copies = 0;

  /** `scope` has the class that the node is in, the `copy` that it is part of, and the call that has been `made`. */
  function print(node, scope) {
    if (node === scope.made?.call) return `result$${scope.made.copy}`;
    if (node.type === 'ThisExpression' && scope.copy) return `self$${scope.copy}`;
    if (node.type === 'ClassBody') return printParts(node, { body: node });
    const call = scope.made ? undefined : leadingCall(node);
    const method = call && tagged.has(call.callee.property.name) && guess(call.callee, marked, scope.body);
    if (method) return expand(node, call, method, scope);
    if (node.type === 'ReturnStatement' && scope.copy) {
      const result = node.argument ? `result$${scope.copy} = ${print(node.argument, scope)};` : '';
      return `{ ${result} break copy$${scope.copy}; }`;
    }
    const mark = marked.findIndex((other) => other.node === node);
    const marking = mark < 0 ? '' : `static { this.prototype.inlined$${node.key.name} = ${mark}; }`;
    return printParts(node, scope) + marking;
  }

  function printParts(node, scope) {
    let [text, at] = ['', node.start];
    for (const child of childrenOf(node)) {
      // A shorthand property has one name as its key and its value.
      if (child.start < at) continue;
      const holdsCall = scope.made && child.start <= scope.made.call.start && child.end >= scope.made.call.end;
      const isHead = node.type.startsWith('For') && child !== node.body;
      text += bundle.slice(at, child.start);
      text += isHead
        ? printParts(child, scope)
        : print(child, holdsCall || !scope.made ? scope : { ...scope, made: undefined });
      at = child.end;
    }
    return text + bundle.slice(at, node.end);
  }

  function expand(statement, call, method, scope) {
    const copy = ++copies;
    const { name, body, node } = method;
    const [self, result] = [`self$${copy}`, `result$${copy}`];
    const values = call.arguments.map((_, i) => `argument$${copy}_${i}`);
    const given = [self, ...values].map(
      (to, i) => `${to} = ${print([call.callee.object, ...call.arguments][i], scope)}`,
    );
    const parameters = node.value.params.map((to, i) => `let ${print(to, {})} = ${values[i] ?? 'void 0'};`);
    const text = `let ${result}; {
      const ${given.join(', ')};
      copy$${copy}: if (${self}.inlined$${name} === ${marked.indexOf(method)}) {
        ${parameters.join(' ')} ${print(node.value.body, { body, copy })}
      } else ${result} = ${self}.${name}(${values.join(', ')});
    } ${print(statement, { ...scope, made: { call, copy } })}`;
    return statement.type === 'VariableDeclaration' ? text : `{ ${text} }`;
  }

  return bundle.slice(0, program.start) + print(program, {}) + bundle.slice(program.end);
}

function childrenOf(node) {
  const children = Object.values(node).flatMap((value) => (Array.isArray(value) ? value : [value]));
  return children.filter((child) => typeof child?.type === 'string').sort((a, b) => a.start - b.start);
}

function* methodsIn(node, bundle, className) {
  const own = (node.id ?? node.left)?.name ?? className;
  for (const child of childrenOf(node)) {
    if (child.kind === 'method' && !child.static) {
      const { name } = child.key;
      const isTagged = TAG.test(bundle.substring(child.start - 40, child.start));
      if (isTagged) for (const part of childrenOf(child.value)) requireFit(part, name);
      yield { node: child, name, body: node, className: plainName(own), isTagged };
    }
    yield* methodsIn(child, bundle, own);
  }
}

function requireFit(node, method) {
  if (UNFIT.test(node.type) || node.name === 'arguments') throw new Error(`${method} cannot be inlined: ${node.type}`);
  for (const child of childrenOf(node)) requireFit(child, method);
}

/** The call of a method that a statement makes before it does anything else. */
function leadingCall(statement) {
  const { type, declarations } = statement;
  const first = { ExpressionStatement: 'expression', IfStatement: 'test', ReturnStatement: 'argument' }[type];
  let node = declarations?.length === 1 ? declarations[0].init : statement[first];
  if (node?.operator === '=' && isPlainTarget(node.left)) node = node.right;
  while (node?.operator === '!' || node?.type === 'LogicalExpression') node = node.argument ?? node.left;
  if (node?.type !== 'CallExpression' || node.arguments.some((given) => given.type === 'SpreadElement'))
    return undefined;
  const { callee } = node;
  return callee.type === 'MemberExpression' && !callee.computed && callee.object.type !== 'Super' ? node : undefined;
}

/** Whether a call cannot change what an assignment goes to. */
function isPlainTarget({ type, object, computed }) {
  return type === 'Identifier' || (object?.type === 'ThisExpression' && !computed);
}

/** The only method of that name, or that of the class around `this`, or of a class that is named like the object. */
function guess({ object, property }, methods, body) {
  const namesakes = methods.filter(({ name }) => name === property.name);
  const holder = object.computed ? object.object : object;
  const name = plainName((holder.property ?? holder).name).replace(object.computed ? /s$/ : '', '');
  const fits = (method) =>
    object.type === 'ThisExpression' ? method.body === body : name && method.className.endsWith(name);
  return namesakes.find((method) => method.isTagged && (namesakes.length === 1 || fits(method)));
}

/** Without the number by which esbuild tells names apart. */
function plainName(name = '') {
  return name.replace(/\d+$/, '').toLowerCase();
}
