# Snakemake's record of what each output was made with, by which it knows what to run again.

import snakemake.workflow
from snakemake.persistence.file import FilePersistence


class RecordsWithResults(FilePersistence):
    """Keep the records in the results folder, so that they go wherever it is copied or moved.

    Snakemake keeps them in the working directory, and trusts any output that has none.
    """

    def __init__(self, **options):
        super().__init__(**options)
        self._fetch_max_len(self.path)  # A dry run makes no results folder to ask.
        self._metadata_path = os.path.abspath(f"{RESULTS}/.records/finished")
        self._incomplete_path = os.path.abspath(f"{RESULTS}/.records/started")

    def _record_path(self, subject, id):
        return super()._record_path(subject, id.removeprefix(f"{RESULTS}/"))

    async def incomplete(self, job):
        """Count an output without a record as unfinished, so that it is made again."""
        unknown = [
            output
            for output in job.output
            if await output.exists()
            and not os.path.exists(self._record_path(self._metadata_path, str(output)))
        ]
        return unknown + await super().incomplete(job)


snakemake.workflow.FilePersistence = RecordsWithResults
