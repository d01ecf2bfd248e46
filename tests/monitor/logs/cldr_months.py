"""Month names from the CLDR, by way of Babel. Run it to print the table of `month_names.py`."""

import textwrap

LANGUAGES = """af be bg ca cs da de de_AT el en es et eu fi fr gl he hi hr hu id is it lt lv mk ms
nb nl pl pt ro ru sk sl sq sr sr_Latn sv tr uk zh"""


def cldr_months():
    from babel.dates import get_month_names

    months = [set() for _ in range(12)]
    for language in LANGUAGES.split():
        for width in ("abbreviated", "wide"):
            for context in ("format", "stand-alone"):
                for number, name in get_month_names(width, context, language).items():
                    word = name.lower().split()[-1].rpartition("\u2019")[2].rstrip(".\u05f3\u0970")
                    if not word[0].isdigit():
                        months[number - 1].add(word)
    return months


if __name__ == "__main__":
    for names in cldr_months():
        print(
            '    """',
            textwrap.fill(
                " ".join(sorted(names)), 92, initial_indent="    ", subsequent_indent="    "
            ),
            '    """,',
            sep="\n",
        )
