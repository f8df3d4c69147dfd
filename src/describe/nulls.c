#include "describe/nulls.h"

#include "rows/traits.h"

static const struct null_choice EMPTY = {.null = ""};
static const struct null_choice MARKER = {.null = "\\N"};
static const struct null_choice MARKER_IS_TEXT = {
    "", "Empty fields are NULL, so \\N is kept as text.", .shown_by = FIELD_NULL_MARKER};
static const struct null_choice WORD_IS_TEXT = {
    "", "Empty fields are NULL, so the word NULL is kept as text.", .shown_by = FIELD_NULL_WORD};

static const struct null_choice MARKER_OR_EMPTY = {
    "\\N", "Undecided: \\N is taken for NULL, and an empty field for empty text.", true,
    FIELD_NULL_MARKER};
static const struct null_choice MARKER_OR_TEXT = {
    "\\N", "Undecided: \\N is taken for NULL, but only columns of text have it.", true,
    FIELD_NULL_MARKER};
static const struct null_choice EMPTY_OR_WORD = {
    "", "Undecided: the word NULL is kept as text, since empty fields are NULL.", true,
    FIELD_NULL_WORD};
static const struct null_choice WORD_OR_TEXT = {"NULL", "The word NULL is taken for NULL.", true,
                                                FIELD_NULL_WORD};
static const struct null_choice EMPTY_OR_TEXT = {
    "", "Undecided: empty fields are taken for NULL, but in a dump they would be empty text.", true,
    FIELD_EMPTY};

static bool has(struct null_evidence evidence, enum field_trait trait)
{
    return (evidence.in_typed | evidence.in_text) & trait;
}

static bool is_proven(struct null_evidence evidence, enum field_trait trait)
{
    return evidence.types_are_known && (evidence.in_typed & trait);
}

/* A CSV that has both "" and bare empty fields means NULL by the latter, as PostgreSQL's does. */
static bool empty_is_null(struct null_evidence evidence)
{
    bool quotes_empty_text =
        evidence.is_csv && has(evidence, FIELD_EMPTY) && has(evidence, FIELD_QUOTED_EMPTY);
    return quotes_empty_text || is_proven(evidence, FIELD_EMPTY);
}

static struct null_choice choose_with_marker(struct null_evidence evidence)
{
    bool is_typed = evidence.in_typed & FIELD_NULL_MARKER;
    if (is_proven(evidence, FIELD_NULL_MARKER) && !is_proven(evidence, FIELD_EMPTY))
        return MARKER;
    if (empty_is_null(evidence) || (evidence.is_stated && !is_typed))
        return MARKER_IS_TEXT;
    if (evidence.is_csv && has(evidence, FIELD_EMPTY))
        return MARKER_OR_EMPTY;
    return is_typed || evidence.is_like_dump ? MARKER : MARKER_OR_TEXT;
}

static struct null_choice choose_with_word(struct null_evidence evidence)
{
    bool is_typed = evidence.in_typed & FIELD_NULL_WORD;
    if (empty_is_null(evidence) || (evidence.is_stated && !is_typed))
        return WORD_IS_TEXT;
    return has(evidence, FIELD_EMPTY) ? EMPTY_OR_WORD : WORD_OR_TEXT;
}

struct null_choice nulls_choose(struct null_evidence evidence)
{
    if (evidence.is_stated && !evidence.is_csv)
        return is_proven(evidence, FIELD_EMPTY) && !has(evidence, FIELD_NULL_MARKER) ? EMPTY
                                                                                     : MARKER;
    if (has(evidence, FIELD_NULL_MARKER))
        return choose_with_marker(evidence);
    if (has(evidence, FIELD_NULL_WORD))
        return choose_with_word(evidence);
    bool only_text_is_empty = has(evidence, FIELD_EMPTY) && !(evidence.in_typed & FIELD_EMPTY);
    if (only_text_is_empty && !evidence.is_csv && evidence.has_tabs && evidence.is_like_dump)
        return EMPTY_OR_TEXT;
    return EMPTY;
}

unsigned nulls_assumed_absent(struct null_evidence evidence, bool is_typed)
{
    static const enum field_trait TRAITS[] = {FIELD_EMPTY, FIELD_QUOTED_EMPTY, FIELD_NULL_MARKER,
                                              FIELD_NULL_WORD};
    struct null_choice choice = nulls_choose(evidence);
    unsigned changing = 0;
    for (size_t i = 0; i < COUNT_OF(TRAITS); i++) {
        struct null_evidence more = evidence;
        if (is_typed)
            more.in_typed |= TRAITS[i];
        else
            more.in_text |= TRAITS[i];
        struct null_choice other = nulls_choose(more);
        if (other.is_doubt != choice.is_doubt || strcmp(other.null, choice.null) != 0)
            changing |= TRAITS[i];
    }
    return changing;
}
