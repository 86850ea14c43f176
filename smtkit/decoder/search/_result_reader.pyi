from smtkit.decoder.options._reader import OptionReader

class ResultReader(OptionReader):
    def best_texts(self, lines: list[bytes]) -> list[str]: ...
