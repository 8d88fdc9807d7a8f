function path = sample(name)
%SAMPLE The path of one of the examples' files.

path = fullfile(fileparts(mfilename('fullpath')), '..', '..', 'src', 'Examples', 'data', name);
end
