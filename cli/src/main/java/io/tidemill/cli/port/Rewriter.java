package io.tidemill.cli.port;

import static io.tidemill.cli.port.Finding.Kind.CHANGE;
import static io.tidemill.cli.port.Finding.Kind.CHECK;

import com.sun.source.tree.BinaryTree;
import com.sun.source.tree.BlockTree;
import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.tree.CompoundAssignmentTree;
import com.sun.source.tree.ExpressionStatementTree;
import com.sun.source.tree.ExpressionTree;
import com.sun.source.tree.IdentifierTree;
import com.sun.source.tree.LambdaExpressionTree;
import com.sun.source.tree.LiteralTree;
import com.sun.source.tree.MemberReferenceTree;
import com.sun.source.tree.MemberSelectTree;
import com.sun.source.tree.MethodInvocationTree;
import com.sun.source.tree.NewClassTree;
import com.sun.source.tree.ParameterizedTypeTree;
import com.sun.source.tree.ParenthesizedTree;
import com.sun.source.tree.Tree;
import com.sun.source.tree.TryTree;
import com.sun.source.tree.TypeCastTree;
import com.sun.source.tree.VariableTree;
import com.sun.source.util.JavacTask;
import com.sun.source.util.TreeScanner;
import io.tidemill.cli.port.Edits.Span;
import io.tidemill.cli.port.Rules.SparkType;
import io.tidemill.rdd.internal.settings.Settings;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.lang.model.element.Element;
import javax.lang.model.element.Modifier;
import javax.lang.model.type.DeclaredType;
import org.jspecify.annotations.Nullable;

/** Applies the rules to one file whose names the compiler has resolved against the {@link Stubs}. */
final class Rewriter extends TreeScanner<@Nullable Void, @Nullable Void> {
    private static final Pattern RENAME = Pattern.compile("\\$0\\.(\\w+)\\((\\$\\*)?\\)");
    private static final Pattern PRINTS =
            Pattern.compile("print(ln|f)?|format(ted)?|append|valueOf|toString|trace|debug|info|warn|error");
    private static final Pattern OWN_CONSUMER = Pattern.compile("\\b(KafkaConsumer|ConsumerRecords|KafkaListener)\\b");
    private static final List<String> ORDINALS = List.of("first", "second", "third", "fourth");

    /** A finding at a position of the old text. */
    record Remark(int position, Finding.Kind kind, String text) {}

    final Edits edits;
    final List<Remark> remarks = new ArrayList<>();

    private final Rules rules;
    private final Predicate<String> isOwn;
    private final boolean renamesKafkasRecord;
    private final Resolver resolver;
    private final Imports imports;
    private final Templates templates;
    private final Deque<Tree> ancestors = new ArrayDeque<>();
    /** The compiler shares some trees, such as the type of {@code Tuple2 a, b}. */
    private final Set<Tree> visited = new HashSet<>();

    /**
     * Collects the file's edits and remarks.
     *
     * @param isOwn whether a qualified name is the job's own, which may lie in a package of Spark's
     * @param readsKafka whether the job has a direct stream
     */
    Rewriter(
            Rules rules,
            JavacTask task,
            CompilationUnitTree unit,
            String text,
            Predicate<String> isOwn,
            boolean readsKafka) {
        this.rules = rules;
        this.isOwn = isOwn;
        this.renamesKafkasRecord = readsKafka && !OWN_CONSUMER.matcher(text).find();
        this.edits = new Edits(text);
        this.resolver = new Resolver(task, unit);
        this.imports = new Imports(unit, resolver, this::sparkType);
        this.templates = new Templates(text, resolver, imports, tree -> scan(tree, null));
        scan(unit.getTypeDecls(), null);
        imports.rewrite(edits, rules, this::listIfSparks);
    }

    @Override
    public @Nullable Void scan(@Nullable Tree tree, @Nullable Void unused) {
        if (tree == null || !visited.add(tree)) {
            return null;
        }
        Tree parent = ancestors.peek();
        ancestors.push(tree);
        if (resolver.span(tree).end() < 0 || parent == null || !rewrite(tree, parent)) {
            super.scan(tree, null);
        }
        ancestors.pop();
        return null;
    }

    /** Returns whether the tree's parts have been dealt with too. */
    private boolean rewrite(Tree tree, Tree parent) {
        if (tree instanceof ExpressionTree && isPrinted(tree, parent)) {
            keepText(tree);
        }
        if (tree instanceof ParameterizedTypeTree generic) {
            SparkType type = sparkType(imports.typeName(generic.getType()));
            return type != null && type.arguments() != null && rearrange(generic, type.arguments());
        } else if (tree instanceof VariableTree resource && parent instanceof TryTree statement) {
            return closeMillInstead(resource, statement);
        } else if (tree instanceof ParenthesizedTree around && around.getExpression() instanceof TypeCastTree cast) {
            SparkType type = sparkType(imports.typeName(cast.getType()));
            boolean needless = type != null && type.target() == null;
            return needless && replace(tree, templates.fill("$0", tree, cast.getExpression()));
        } else if (tree instanceof IdentifierTree || tree instanceof MemberSelectTree) {
            boolean isCalled = parent instanceof MethodInvocationTree call
                    && call.getMethodSelect().equals(tree);
            return !isCalled && (rewriteType(tree, parent) || rewriteMember(tree));
        }
        return (tree instanceof MethodInvocationTree
                        || tree instanceof NewClassTree
                        || tree instanceof MemberReferenceTree)
                && rewriteMember(tree);
    }

    /** A context is no resource, so the mill takes a session's place there, and the session moves into the block. */
    private boolean closeMillInstead(VariableTree resource, TryTree statement) {
        ExpressionTree value = resource.getInitializer();
        ExpressionTree builder = Resolver.receiver(value);
        List<? extends Tree> body = statement.getBlock().getStatements();
        if (builder == null
                || body.isEmpty()
                || statement.getResources().indexOf(resource)
                        < statement.getResources().size() - 1
                || !String.valueOf(resolver.typeOf(builder)).equals("org.apache.spark.sql.SparkSession.Builder")) {
            return false;
        }
        String name = resource.getName().toString();
        String session = "io.tidemill.sql.SqlContext %s = io.tidemill.sql.SqlContext.getOrCreate(%<sMill);";
        edits.insert(
                resolver.span(statement.getBlock()).start() + 1,
                templates.lineBreakBefore(body.get(0)) + imports.shorten(session.formatted(name)));
        return replace(
                resource,
                templates.fill("io.tidemill.rdd.Tidemill " + name + "Mill = $0.getOrCreateMill()", value, builder));
    }

    private boolean rewriteType(Tree tree, Tree parent) {
        String name = imports.typeName(tree);
        SparkType type = sparkType(name);
        if (type == null || type.target() == null) {
            // A class without a counterpart that holds a member without one is listed with that member.
            boolean listed = type != null && remarks.stream().anyMatch(remark -> remark.position() == nameOf(parent));
            return listed || listIfSparks(tree, name);
        }
        rules.check(name).ifPresent(text -> remark(tree, CHECK, text));
        edits.replace(resolver.span(tree), name.equals(tree.toString()) ? type.target() : imports.write(name));
        return true;
    }

    private boolean rearrange(ParameterizedTypeTree generic, String arguments) {
        boolean isDiamond = generic.getTypeArguments().isEmpty();
        if (!arguments.equals("<>")
                && (isDiamond
                        || (arguments.contains("$3")
                                && generic.getTypeArguments().size() < 3))) {
            return false;
        }
        return replace(generic, templates.fill("$0" + arguments.replace("<>", ""), generic, generic.getType()));
    }

    private boolean rewriteMember(Tree use) {
        Element member = resolver.member(use);
        ExpressionTree receiver = Resolver.receiver(use);
        if (member == null) {
            return receiver != null && rewriteUnresolved(use, receiver);
        }
        Element owner = member.getEnclosingElement();
        SparkType type = owner == null ? null : sparkType(owner.toString());
        if (owner == null || type == null) {
            return false;
        }
        String name = owner.getSimpleName() + "." + Resolver.name(use).replace("<init>", "new");
        rules.check(name, name + resolver.parameters(member)).ifPresent(text -> remark(use, CHECK, text));
        if (name.matches("SparkConf.set(IfMissing)?|Builder.config")) {
            checkSetting(Resolver.arguments(use));
        }
        String[] choices = resolver.template(member).split(" \\|\\| ", -1);
        String template =
                choices[templates.elementClass(use).equals("org.apache.spark.sql.Row") ? 0 : choices.length - 1];
        if (template.isEmpty() || template.equals("=")) {
            return false;
        } else if (receiver == null && member.getModifiers().contains(Modifier.STATIC)) {
            template = template.replace("$0", type.name());
        } else if ((receiver == null && template.contains("$0"))
                || (use instanceof NewClassTree creation && creation.getClassBody() != null)) {
            remark(
                    use,
                    CHANGE,
                    "A subclass of %s cannot be ported. Hold one in a field.".formatted(owner.getSimpleName()));
            return false;
        }
        return apply(template, use, Objects.requireNonNullElse(receiver, use));
    }

    /** Lists now what the mill would refuse at the start. */
    private void checkSetting(List<? extends Tree> arguments) {
        if (arguments.size() == 2
                && arguments.get(0) instanceof LiteralTree key
                && key.getValue() instanceof String name
                && name.startsWith("spark.")) {
            rules.check(name).ifPresent(text -> remark(key, CHECK, text));
            try {
                Settings.of(Map.of(
                        name, arguments.get(1) instanceof LiteralTree value ? String.valueOf(value.getValue()) : ""));
            } catch (IllegalArgumentException refusal) {
                // A value that is computed is not known here, so only its name can be at fault.
                String text = String.valueOf(refusal.getMessage());
                if (arguments.get(1) instanceof LiteralTree || text.contains("honour")) {
                    remark(key, CHANGE, text);
                }
            }
        }
    }

    private boolean apply(String template, Tree use, Tree receiver) {
        if (use instanceof MemberReferenceTree) {
            Matcher rename = RENAME.matcher(template);
            if (rename.matches()) {
                return replace(use, templates.fill("$0::" + rename.group(1), use, receiver));
            }
            remark(use, CHANGE, "This method has no counterpart to refer to. Write a lambda." + byHand(template));
            return false;
        }
        if (template.indexOf("$0") != template.lastIndexOf("$0") && !(receiver instanceof IdentifierTree)) {
            remark(
                    use,
                    CHANGE,
                    "Porting this would compute its receiver twice. Put that in a variable." + byHand(template));
            return false;
        }
        Tree[] path = ancestors.toArray(Tree[]::new);
        boolean isStatement = path[1] instanceof ExpressionStatementTree;
        boolean leavesNoCall = template.equals("$0")
                && !(receiver instanceof MethodInvocationTree || receiver instanceof NewClassTree);
        if (!template.equals("-") && !(isStatement && leavesNoCall)) {
            return replace(use, templates.fill(template, use, receiver));
        } else if (isStatement && path[2] instanceof BlockTree) {
            edits.delete(resolver.span(path[1]));
        } else {
            edits.replace(resolver.span(isStatement ? path[1] : use), "{}");
        }
        return true;
    }

    private static String byHand(String template) {
        return template.equals("-")
                ? " The call is needless."
                : " For a receiver x, the call is "
                        + template.replace("$0", "x").replaceAll("\\$.", "...") + ".";
    }

    private boolean rewriteUnresolved(Tree use, ExpressionTree receiver) {
        String name = Resolver.name(use);
        DeclaredType type = resolver.typeOf(receiver);
        if (type != null) {
            if (sparkType(type.asElement().toString()) != null) {
                String member = type.asElement().getSimpleName() + "." + name;
                rules.remedy(member)
                        .ifPresent(remedy -> remark(use, CHANGE, "Tidemill has no " + member + ". " + remedy));
            }
        } else if (isInferred(receiver) && imports.anyImported(Rules::isSparks)) {
            // Only Scala's tuples have such names, unless the file imports others.
            if (name.matches("_[1-4]")
                    && !imports.anyImported(
                            other -> !Rules.isSparks(other) && other.matches(".*(Tuple|vavr|javaslang).*"))) {
                return apply("$0." + ORDINALS.get(name.charAt(1) - '1') + "()", use, receiver);
            } else if (name.matches("_[1-4]|or|orNull|milliseconds|fromOffset|untilOffset|javaRDD|toJavaRDD")) {
                remark(
                        use,
                        CHANGE,
                        "It is not known whose '" + name + "' this is. Port the original with --classpath.");
            }
        }
        return false;
    }

    /** Whether an expression starts from the parameter of a lambda, or from a value of Spark's. */
    private boolean isInferred(Tree expression) {
        ExpressionTree receiver = Resolver.receiver(expression);
        DeclaredType type = resolver.typeOf(expression);
        if (type != null) {
            return sparkType(type.asElement().toString()) != null;
        } else if (receiver != null) {
            return isInferred(receiver);
        }
        return ancestors.stream()
                .flatMap(tree -> tree instanceof LambdaExpressionTree lambda
                        ? lambda.getParameters().stream()
                        : Stream.<VariableTree>empty())
                .anyMatch(parameter -> parameter.getName().contentEquals(expression.toString())
                        && (parameter.getType() == null
                                || resolver.span(parameter.getType()).end() < 0));
    }

    /** Whether the text of a value is taken without a call of {@code toString}. */
    private boolean isPrinted(Tree tree, Tree parent) {
        return (parent instanceof BinaryTree && parent.getKind() == Tree.Kind.PLUS)
                || (parent instanceof CompoundAssignmentTree && parent.getKind() == Tree.Kind.PLUS_ASSIGNMENT)
                || (parent instanceof MethodInvocationTree call
                        && call.getArguments().contains(tree)
                        && PRINTS.matcher(Resolver.name(call)).matches()
                        && takesAnyObject(call));
    }

    private boolean takesAnyObject(MethodInvocationTree call) {
        Element method = resolver.member(call);
        return method == null || resolver.parameters(method).contains("Object");
    }

    /** The text of a {@code Time} often names a directory, so it must stay the same. */
    private void keepText(Tree value) {
        DeclaredType type = resolver.typeOf(value);
        if (type != null && sparkType(type.asElement().toString()) != null) {
            rules.check(type.asElement().getSimpleName() + ".toString").ifPresent(text -> remark(value, CHECK, text));
            Element toString = resolver.toStringOf(type);
            if (toString != null && !resolver.template(toString).isEmpty()) {
                replace(value, templates.fill(resolver.template(toString), value, value));
            }
        }
    }

    private boolean listIfSparks(Tree tree, String name) {
        boolean isSparks = Rules.isSparks(name)
                ? !isOwn.test(name)
                : name.startsWith("org.apache.hadoop.io.compress.") && imports.anyImported(Rules::isSparks);
        if (isSparks) {
            remark(
                    tree,
                    CHANGE,
                    "Tidemill has no %s. %s".formatted(name, rules.remedy(name).orElse("See docs/porting.md.")));
        }
        return isSparks;
    }

    private @Nullable SparkType sparkType(String name) {
        return (Rules.isSparks(name) ? !isOwn.test(name) : renamesKafkasRecord) ? rules.type(name) : null;
    }

    private boolean replace(Tree tree, List<Edits.Piece> pieces) {
        edits.replace(resolver.span(tree), pieces);
        return true;
    }

    private void remark(Tree tree, Finding.Kind kind, String text) {
        remarks.add(new Remark(nameOf(tree), kind, text));
    }

    /** Where a member's name stands, which in a chain is lines below the start of its call. */
    private int nameOf(Tree tree) {
        Tree select = tree instanceof MethodInvocationTree call ? call.getMethodSelect() : tree;
        Span span = resolver.span(select);
        return select instanceof MemberSelectTree ? span.end() - 1 : span.start();
    }
}
