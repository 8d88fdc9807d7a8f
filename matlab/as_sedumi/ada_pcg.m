function ada_pcg(varargin)
%ADA_PCG YALMIP before 2023 knows SeDuMi by this file and by install_sedumi.m. It never calls it.

error('treeipm:usage', 'ada_pcg is a part of SeDuMi itself, and this folder has TreeIpm in its place.');
end
