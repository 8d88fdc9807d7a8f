function install_sedumi(varargin)
%INSTALL_SEDUMI Build TreeIpm. YALMIP before 2023 knows SeDuMi by this file and by ada_pcg.m.

addpath(fileparts(fileparts(mfilename('fullpath'))));
treeipm_install();
end
