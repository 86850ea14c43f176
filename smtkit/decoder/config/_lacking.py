"""The sections and features that Moses has and smtkit lacks, each with a cause and a way forward."""

from smtkit.decoder.config._table_files import ON_DISK
from smtkit.phrases.table._gaps import SYNTAX

SPARSE = (
    "sparse features are not supported",
    "Remove it, and tune the other weights again with 'smtkit tune'.",
)
LACKING_SECTIONS = {  # their names, by cause and remedy
    SYNTAX: (
        "source-label-overlap unknown-lhs soft-matching n-best-trees tree-translation-details Ttree "
        "s2t-parsing-algorithm"
    ),
    SPARSE: (
        "report-sparse-features discrim-lmodel-file phrase-length-feature phrase-pair-feature "
        "phrase-boundary-source-feature phrase-boundary-target-feature source-word-deletion-feature "
        "target-word-insertion-feature word-translation-feature weight-dlm weight-pb weight-pp weight-wt "
        "dlm-model glm-feature weight-glm"
    ),
    (
        "a file of weights, which serves sparse features, is not supported",
        "Remove it and those features, put the other weights under [weight], and run 'smtkit tune'.",
    ): "weight-file",
    ("this feature of the old syntax is not supported", "Remove its sections, and run 'smtkit tune'."): (
        "global-lexical-file weight-lex slmodel-file slmodel-factor slmodel-beam weight-slm "
        "weight-bl weight-e"
    ),
    (
        "n-best lists have the same factors as the output",
        "Use -report-all-factors.",
    ): "report-all-factors-in-n-best",
    ("text is not passed through", "Leave the option out."): "print-passthrough print-passthrough-in-n-best",
    (
        "the search does not start from a given translation",
        "Give that with -xml-input.",
    ): "continue-partial-translation",
    ("this serves tables that are drawn from a corpus, which are not supported", "Leave the option out."): (
        "context-string context-weights context-window spe-src spe-trg spe-aln"
    ),
    ("this setting of Moses' server is fixed", "Leave it out; docs/server.md gives the limits."): (
        "server-maxconn-backlog server-keepalive-maxconn server-keepalive-timeout server-timeout"
    ),
    ("the server has no sessions, and stays in the foreground", "Leave the option out."): (
        "session-timeout session-cache-size daemon"
    ),
    ("search graphs are not written", "Ask for an -n-best-list."): (
        "output-search-graph osg output-search-graph-extended osgx output-search-graph-hypergraph "
        "output-word-graph owg lattice-samples output-search-graph-slf output-search-graph-pb "
        "unpruned-search-graph include-lhs-in-search-graph"
    ),
    ("reports on each translation are not written", "Use -t, or -tt with a phrase-based model."): (
        "translation-details T translation-all-details Tall print-all-derivations"
    ),
    (
        "a search has no time limit",
        "Bound it with -stack or -cube-pruning-pop-limit.",
    ): "time-out segment-time-out",
    ("decoding by risk over lattices is not supported", "Use -mbr."): (
        "lminimum-bayes-risk lmbr lmbr-p lmbr-r lmbr-thetas lmbr-map-weight lmbr-pruning-factor "
        "lattice-hypo-set"
    ),
    (
        "consensus decoding is not supported",
        "Use -mbr, which also prefers what the good translations share.",
    ): ("consensus-decoding con"),
}

_SPARSE_TYPES = (
    "GlobalLexicalModelUnlimited",
    "PhraseBoundaryFeature",
    "PhraseLengthFeature",
    "PhrasePairFeature",
    "SourceWordDeletionFeature",
    "SparseHieroReorderingFeature",
    "TargetBigramFeature",
    "TargetNgramFeature",
    "TargetWordInsertionFeature",
    "WordTranslationFeature",
)
_AS_MARKUP = 'Remove it and its path, and give the translations as <n translation="..."> with -xml-input.'
LACKING_FEATURES = {
    **dict.fromkeys(_SPARSE_TYPES, SPARSE),
    "PhraseDictionaryOnDisk": ON_DISK,
    **dict.fromkeys(
        ("PhraseDictionaryScope3", "RuleTable"),
        ("this table serves another parser", "Name it as PhraseDictionaryMemory, with search-algorithm 3."),
    ),
    **dict.fromkeys(
        (
            "Mmsapt",
            "PhraseDictionaryBitextSampling",
            "PhraseDictionaryDynSuffixArray",
            "PhraseDictionaryALSuffixArray",
        ),
        (
            "tables that are drawn from a corpus are not supported",
            "Make a table of that corpus with 'smtkit extract', and run 'smtkit tune'.",
        ),
    ),
    **dict.fromkeys(
        (
            "PhraseDictionaryMemoryPerSentence",
            "PhraseDictionaryMemoryPerSentenceOnDemand",
            "PhraseDictionaryFuzzyMatch",
            "PhraseDictionaryTransliteration",
        ),
        ("tables for single sentences are not supported", _AS_MARKUP),
    ),
    **dict.fromkeys(
        ("NeuralLM", "BilingualNPLM", "RDLM", "RANDLM", "DALM", "MaxEntLM", "OxLM"),
        (
            "this kind of language model is not supported",
            "Remove it or name an ARPA file as KENLM, and run 'smtkit tune'.",
        ),
    ),
    "PhraseOrientationFeature": ("reordering models for rules are not supported", SPARSE[1]),
    "PhraseDictionaryMultiModelCounts": (
        "tables of counts are not supported",
        "Mix the tables of probabilities with PhraseDictionaryMultiModel, and run 'smtkit tune'.",
    ),
    **dict.fromkeys(
        ("PhraseDictionaryCache", "PhraseDictionaryDynamicCacheBased"),
        ("tables that are filled through markup are not supported", _AS_MARKUP),
    ),
    "PhraseDictionaryGroup": (
        "groups of tables are not supported",
        "Remove it, give each member a path in [mapping], and run 'smtkit tune'.",
    ),
}
