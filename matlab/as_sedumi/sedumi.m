function [x, y, info] = sedumi(varargin)
%SEDUMI TreeIpm, under the name that YALMIP and SOSTOOLS call.
%
%   See also TREEIPM_SEDUMI.

if ~exist('treeipm_sedumi', 'file')
    addpath(fileparts(fileparts(mfilename('fullpath'))), '-end');
end
[x, y, info] = treeipm_sedumi(varargin{:});
end
