"""How grave each name and number of a level is."""

__all__ = [
    "ERROR",
    "FATAL",
    "LETTERS",
    "QUIET",
    "TRANSLATED",
    "UNSURE",
    "WARNING",
    "WORDS",
    "named_rank",
    "priority_rank",
]

QUIET, UNSURE, WARNING, ERROR, FATAL = range(5)
"""`UNSURE` is a level that its program gives to failures and to harmless lines alike."""


def _ranked(quiet: str, warning: str, error: str, fatal: str) -> dict[str, int]:
    groups = ((QUIET, quiet), (WARNING, warning), (ERROR, error), (FATAL, fatal))
    return {word: rank for rank, words in groups for word in words.split()}


# From the translations that OpenJDK 17 (java.util.logging) and PostgreSQL 15 ship.
TRANSLATED = _ranked(
    "konfiguration fein feiner feinsten hinweis información configurar detallado infos précis "
    "informazioni configurazione buono migliore ottimale notifica informações configuração "
    "detalhado konfig finare finaste logg notis 情報 構成 普通 詳細 最も詳細 정보 구성 미세 "
    "로그 알림 디버그 信息 配置 详细 较详细 非常详细 日志 注意 调试 資訊 組態 較詳細 最詳細 日誌 "
    "除錯 сообщение информация замечание отладка записування інформація повідомлення "
    "налагодження ჟურნალი ინფორმაცია გამართვა",
    "warnung advertencia avertissement attention avvertenza attenzione advertência varning 警告 "
    "경고 предупреждение попередження გაფრთხილება",
    "schwerwiegend fehler grave erreur errore allvarlig fel 重大 심각 오류 严重 错误 嚴重 錯誤 "
    "ошибка помилка შეცდომა",
    "panik fatale panico fatalt 치명적오류 손상 致命错误 灾难性错误 致命錯誤 嚴重錯誤 важно паника "
    "фатально паніка ფატალური პანიკა",
)
WORDS = TRANSLATED | _ranked(
    "trace trc trce verbose vrb debug dbg debu dbug fine finer finest info inf information "
    "informational notice note log config success",
    "warn warning wrn",
    "error err erro eror severe crit crt alert dpanic fail",
    "fatal fata ftl critical emerg emergency panic",
)
LETTERS = _ranked("T V D I N", "W", "E C", "F")


def named_rank(name: str) -> int | None:
    """The rank in a field that is known to be the level. None if the name is unknown."""
    name = name.strip()
    if len(name) == 1:
        return LETTERS.get(name)
    # Go's slog writes ERROR+4, and Apache trace1.
    return WORDS.get(name.lower().rstrip("0123456789").removesuffix("+"))


def priority_rank(priority: int) -> int:
    """The rank of a syslog priority, with or without its facility."""
    return (FATAL, ERROR, ERROR, ERROR, WARNING, QUIET, QUIET, QUIET)[priority % 8]
