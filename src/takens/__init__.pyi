from . import systems as systems
from .io.models import load as load
from .io.reading import read as read
from .methods.auto import reconstruct as reconstruct
from .methods.pecuzal import pecuzal as pecuzal
from .model.cycle import Candidate as Candidate
from .model.cycle import Cycle as Cycle
from .model.errors import InputError as InputError
from .model.reconstruction import Reconstruction as Reconstruction
from .model.reconstruction import Verdict as Verdict
from .model.reconstruction import delay_embed as delay_embed
from .model.recording import Recording as Recording
from .statistics.continuity import continuity_statistic as continuity_statistic
from .statistics.delta_l import total_delta_l as total_delta_l
from .statistics.l_statistic import l_statistic as l_statistic
from .statistics.l_statistic import local_l_statistic as local_l_statistic
from .statistics.mutual_information import mutual_information as mutual_information

__version__: str
