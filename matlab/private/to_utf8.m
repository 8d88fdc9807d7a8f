function bytes = to_utf8(text)
%TO_UTF8 A row of text as bytes. Octave's characters are those already.

if is_octave()
    bytes = uint8(text);
else
    bytes = unicode2native(text, 'UTF-8');
end
end
